# From the repository root: Rscript tests/references/iv.R
# iv.csv was made with R 4.2.2 and Debian 12's AER, sandwich and gmm.
suppressMessages({library(AER); library(gmm)})
d <- subset(read.csv("data/mroz.csv"), inlf == 1)
rows <- list()
keep <- function(case, statistic, values) {
  terms <- sub("(Intercept)", "Intercept", names(values), fixed = TRUE)
  rows[[length(rows) + 1]] <<- data.frame(case, statistic, term = terms, value = sprintf("%.15g", values))
}
errors <- function(v) sqrt(diag(v))
model <- lwage ~ exper + expersq + educ | exper + expersq + motheduc + fatheduc + huseduc

fit <- ivreg(model, data = d)
keep("2sls", "coef", coef(fit))
keep("2sls", "classical", errors(vcov(fit)))
keep("2sls", "robust", errors(sandwich(fit, adjust = TRUE)))
keep("2sls", "cluster", errors(vcovCL(fit, cluster = d$age, type = "HC1")))
keep("2sls", "two_way", errors(vcovCL(fit, cluster = d[c("age", "husage")], type = "HC0", cadjust = FALSE)))
keep("2sls", "hac", errors(NeweyWest(fit, lag = 4, prewhite = FALSE, adjust = TRUE)))
tests <- summary(fit, diagnostics = TRUE)$diagnostics
keep("2sls", "test", c(wu_hausman = tests["Wu-Hausman", 3], sargan = tests["Sargan", 3]))
tests <- summary(fit, vcov. = function(x) sandwich(x, adjust = TRUE), diagnostics = TRUE)$diagnostics
keep("2sls", "test", c(wu_hausman_robust = tests["Wu-Hausman", 3]))

fit <- ivreg(model, data = d, weights = faminc)
keep("weighted", "coef", coef(fit))
keep("weighted", "classical", errors(vcov(fit)))
keep("weighted", "robust", errors(sandwich(fit, adjust = TRUE)))

for (type in c("twoStep", "iterative")) for (centred in c(FALSE, TRUE)) {
  fit <- gmm(lwage ~ exper + expersq + educ, ~ exper + expersq + motheduc + fatheduc + huseduc, data = d,
             type = type, vcov = "MDS", centeredVcov = centred, crit = 1e-12)
  case <- paste0(type, if (centred) "_centred")
  keep(case, "coef", coef(fit))
  keep(case, "robust", errors(vcov(fit)))
  keep(case, "test", c(j = specTest(fit)$test[1]))
}
write.csv(do.call(rbind, rows), "tests/references/iv.csv", row.names = FALSE, quote = FALSE)
