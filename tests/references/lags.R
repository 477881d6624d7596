# From the repository root: Rscript tests/references/lags.R
# lags.csv was made with R 4.2.2 and Debian 12's AER, lmtest and sandwich.
suppressMessages(library(AER))
us <- subset(read.csv("data/us_quarterly.csv"), quarter < "2020")
y <- 100 * diff(log(us$consumption))
x <- 100 * diff(log(us$income))
n <- length(y)
rows <- list()
keep <- function(case, statistic, values, terms) {
  rows[[length(rows) + 1]] <<- data.frame(case, statistic, term = terms, value = sprintf("%.15g", values))
}
errors <- function(v) sqrt(diag(v))
back <- function(v, k) c(rep(NA, k), head(v, length(v) - k))
filtered <- function(decay) as.numeric(stats::filter(x, decay, "recursive"))
tight <- list(reltol = 1e-15, maxit = 5000)
geometric <- c("Intercept", "x.w0", "x.decay")

fit <- nls(y ~ c + a * filtered(l) + s * l^(0:(n - 1)), start = list(c = 0, a = 0.3, l = 0.5, s = 0),
           control = nls.control(tol = 1e-8, maxiter = 200, nDcentral = TRUE))
keep("nls", "coef", coef(fit)[1:3], geometric)
keep("nls", "truncation", coef(fit)[4], "x.truncation0")
keep("nls", "classical", errors(vcov(fit))[1:3], geometric)
keep("nls", "robust", errors(sandwich(fit, adjust = TRUE))[1:3], geometric)
keep("nls", "hac", errors(NeweyWest(fit, lag = 4, prewhite = FALSE, adjust = TRUE))[1:3], geometric)
year <- substr(us$quarter[-1], 1, 4)
keep("nls", "cluster", errors(vcovCL(fit, cluster = year, type = "HC1"))[1:3], geometric)
keep("nls", "long_run", unlist(deltaMethod(fit, "a / (1 - l)")[1:2]), c("estimate", "std_error"))
keep("nls", "mean_lag", unlist(deltaMethod(fit, "l / (1 - l)")[1:2]), c("estimate", "std_error"))

at <- function(decay) arima(y, c(1, 0, 0), xreg = filtered(decay), method = "ML", optim.control = tight)
decay <- optimize(function(l) at(l)$loglik, c(0, 0.95), maximum = TRUE, tol = 1e-9)$maximum
keep("ml", "coef", c(coef(at(decay)), decay), c("error.ar1", geometric))
keep("ml", "fit", at(decay)$loglik, "log_likelihood")

fit <- arima(y[-1], c(1, 0, 1), xreg = cbind(x[-1], x[-n]), method = "CSS",
             optim.control = c(tight, list(ndeps = rep(1e-6, 5))))
keep("arma", "coef", coef(fit), c("error.ar1", "error.ma1", "Intercept", "x.w0", "x.w1"))
future <- c(1, -1, 2, 0)
keep("arma", "forecast", predict(fit, 4, newxreg = cbind(future, c(x[n], future[-4])))$pred, paste0("h", 1:4))

fit <- ivreg(y ~ x + back(y, 1) | x + back(x, 1))
keep("liviatan", "coef", coef(fit) / c(1 - coef(fit)[3], 1, 1), geometric)

fit <- lm(y ~ x + back(y, 1))
keep("ols", "coef", coef(fit) / c(1 - coef(fit)[3], 1, 1), geometric)
keep("ols", "robust", errors(sandwich(fit, adjust = TRUE))[2:3], geometric[2:3])
keep("ols", "godfrey", c(bgtest(fit, 4)$statistic, bgtest(fit, 4, type = "F")$statistic), c("chi2", "F"))

lags <- sapply(0:8, function(k) back(x, k))
restricted <- lm(y ~ I(lags %*% outer(0:8, 0:2, "^")))
keep("almon", "weights", outer(0:8, 0:2, "^") %*% coef(restricted)[-1], paste0("w", 0:8))
keep("almon", "fit", c(anova(restricted, lm(y ~ lags))$F[2], BIC(restricted)), c("F", "bic"))
write.csv(do.call(rbind, rows), "tests/references/lags.csv", row.names = FALSE, quote = FALSE)
