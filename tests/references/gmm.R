# From the repository root: Rscript tests/references/gmm.R
# gmm.csv was made with R 4.2.2 and Debian 12's gmm and sandwich. Two cases read data that are not shipped.
suppressMessages({library(gmm); library(sandwich)})
outside <- Sys.getenv("REPLIB_OUTSIDE_DATA")
rows <- list()
keep <- function(case, statistic, values, terms = names(values)) {
  rows[[length(rows) + 1]] <<- data.frame(case, statistic, term = terms, value = sprintf("%.12g", values))
}
errors <- function(v) sqrt(diag(v))
tight <- nls.control(maxiter = 2000, tol = 1e-6, nDcentral = TRUE)

power <- function(case, d, start) {
  fit <- nls(y ~ mu + delta * x^gamma, d, start, control = tight)
  keep(case, "coef", coef(fit))
  keep(case, "classical", errors(vcov(fit)))
  keep(case, "robust", errors(sandwich(fit, adjust = TRUE)))
  keep(case, "hac", errors(NeweyWest(fit, lag = 4, prewhite = FALSE, adjust = TRUE)))
  fit <- nls(y ~ mu + delta * x^gamma, d, coef(fit), weights = 1 / sqrt(x), control = tight)
  keep(paste0(case, "_weighted"), "coef", coef(fit))
  keep(paste0(case, "_weighted"), "classical", errors(vcov(fit)))
}
power("greene", with(read.csv("data/us_macro_greene.csv"), data.frame(y = consumption, x = dpi)),
      c(mu = 400, delta = 0.1, gamma = 1.2))
power("engel", with(read.csv("data/engel.csv"), data.frame(y = foodexp, x = income)),
      c(mu = -300, delta = 20, gamma = 0.55))
power("ce", with(read.csv(file.path(outside, "ce_households.csv")), data.frame(y = expenditure, x = income)),
      c(mu = 2500, delta = 2, gamma = 0.73))

# A general moment function: R's first step has the identity weight, as ours then does.
general <- function(case, g, x, start, ...) {
  fit <- gmm(g, x, start, centeredVcov = FALSE, prewhite = FALSE, crit = 1e-10, itermax = 500, ...,
             method = "Nelder-Mead", control = list(reltol = 1e-16, maxit = 20000))
  keep(case, "coef", coef(fit), names(start))
  keep(case, "se", errors(vcov(fit)), names(start))
  keep(case, "test", specTest(fit)$test[1], "j")
}
h <- read.csv("data/hansen_singleton.csv")
n <- nrow(h)
x <- cbind(h$ewr[-1], h$consrat[-1], 1, h$consrat[-n], h$ewr[-n])
euler <- function(b, x) (b[1] * x[, 1] * x[, 2]^(-b[2]) - 1) * x[, 3:5]
for (type in c("twoStep", "iterative", "cue")) {
  general(type, euler, x, c(beta = 1, gamma = 1), type = type, vcov = "iid")
}
general("bartlett", euler, x, c(beta = 1, gamma = 1), type = "iterative", kernel = "Bartlett", bw = 5)
general("truncated", euler, x, c(beta = 1, gamma = 1), type = "iterative", kernel = "Truncated", bw = 1)

# IBM's trades on one day, in regular hours, at the last price of each second, in basis points.
t <- subset(read.csv(file.path(outside, "ibm_trades.csv")), date == 19901101 & seconds >= 34200 & seconds <= 57600)
t <- t[!duplicated(t$seconds, fromLast = TRUE), ]
d <- diff(t$seconds)
r <- 1e4 * diff(log(t$price)) / sqrt(d)
i <- 4:length(d)
x <- cbind(r[i], r[i - 1], d[i], d[i - 1], 1, log(d[i - 2]), log(d[i - 3]), abs(r[i - 2]), abs(r[i - 3]))
v <- function(x) (1 - exp(-x)) / x
trades <- function(b, x) {
  (x[, 1]^2 - b[1] - (x[, 2]^2 - b[1]) * exp(-b[2] * x[, 4]) * v(b[2] * x[, 3]) / v(b[2] * x[, 4])) * x[, 5:9]
}
general("ibm", trades, x, c(lam = 15, kappa = 0.2), type = "iterative", kernel = "Truncated", bw = 1)
write.csv(do.call(rbind, rows), "tests/references/gmm.csv", row.names = FALSE, quote = FALSE)
