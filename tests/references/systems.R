# From the repository root: Rscript tests/references/systems.R
# systems.csv was made with R 4.2.2 and Debian 12's systemfit.
suppressMessages(library(systemfit))
rows <- list()
keep <- function(case, fit) {
  terms <- sub("(Intercept)", "Intercept", sub("_", ":", names(coef(fit))), fixed = TRUE)
  for (statistic in c("coef", "se")) {
    values <- if (statistic == "coef") coef(fit) else sqrt(pmax(diag(vcov(fit)), 0))
    rows[[length(rows) + 1]] <<- data.frame(case, statistic, term = terms, value = sprintf("%.15g", values))
  }
}

kmenta <- read.csv("data/kmenta.csv")
market <- function(method = "3SLS", divisor = "noDfCor", inst = ~ D + F + A, ...) {
  systemfit(list(demand = Q ~ P + D, supply = Q ~ P + F + A), method, inst = inst, data = kmenta,
            methodResidCov = divisor, ...)
}
across <- "demand_D - supply_F = 0"
two <- c(across, "demand_P + 2 * supply_P = 0.2")
keep("across", market(restrict.matrix = across))
keep("across_small", market(divisor = "geomean", restrict.matrix = across))
keep("two", market(restrict.matrix = two))
keep("within_small", market(divisor = "geomean", restrict.matrix = "supply_F - supply_A = 0"))
keep("across_2sls", market("2SLS", restrict.matrix = across))
keep("iterated", market(maxiter = 5000, tol = 1e-13))
keep("own_instruments", market(inst = list(~ D + F, ~ D + F + A), method3sls = "GMM", restrict.matrix = across))

klein <- read.csv("data/klein.csv")
klein <- transform(klein, P_lag = c(NA, head(P, -1)), X_lag = c(NA, head(X, -1)), W = Wp + Wg, A = year - 1931)[-1, ]
economy <- function(...) {
  systemfit(list(consumption = C ~ P + P_lag + W, investment = I ~ P + P_lag + K_lag, wages = Wp ~ X + X_lag + A),
            "3SLS", inst = ~ G + T + Wg + A + K_lag + P_lag + X_lag, data = klein, methodResidCov = "noDfCor", ...)
}
keep("klein_iterated", economy(maxiter = 5000, tol = 1e-13))
keep("klein_across", economy(restrict.matrix = "consumption_P_lag - wages_X_lag = 0"))
keep("klein_across_iterated", economy(restrict.matrix = "consumption_P_lag - wages_X_lag = 0", maxiter = 5000, tol = 1e-13))
write.csv(do.call(rbind, rows), "tests/references/systems.csv", row.names = FALSE, quote = FALSE)
