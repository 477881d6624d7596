# Saves one small made-up table as R and haven write it. Run from this folder: Rscript make.R
survey <- data.frame(
  wage = c(1.5, NA, 3.25),
  children = c(1L, NA, 3L),
  city = c("Genève", "Oslo", "Brno"),
  day = as.Date(c("2020-01-31", NA, "2020-03-31"))
)
haven::write_sas(survey, "survey.sas7bdat")
system("gzip -9nf survey.sas7bdat")
haven::write_xpt(survey, "survey.xpt")

survey$union <- haven::labelled(c(0, 1, 1), c(no = 0, yes = 1), label = "Union member")
haven::write_sav(survey, "survey.sav")
haven::write_dta(survey, "survey.dta")

survey$sector <- factor(c("private", "public", NA))
saveRDS(tibble::as_tibble(survey), "survey.rds")
helper <- function(x) x + 1
save(helper, survey, file = "survey.RData", compress = "xz")

macro <- ts(cbind(gdp = c(10, 11, 12, 13), rate = c(2.5, 3, NA, 4)), start = c(1960, 3), frequency = 4)
states <- data.frame(income = c(5, 6), row.names = c("Ohio", "Utah"))
save(macro, states, file = "two.RData")
