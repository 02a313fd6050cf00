survey <- data.frame(hhid = rep(1:60, each = 2), age = rep_len(c(40L, 9L, 35L, 62L, 51L), 120))
survey$income <- round(exp(rnorm(120, 10)))
survey$tv <- replace(rnorm(120), 3, NA)
survey$smokes <- factor(ifelse(survey$age >= 16, sample(c("no", "yes"), 120, TRUE), NA))
survey$cigarettes <- ifelse(survey$smokes == "yes", rpois(120, 12) + 1L, NA)
survey$savings <- round(survey$income * runif(120))
survey$energy <- round(rnorm(60, 900, 100))[survey$hhid]
first <- survey[1:60, c("hhid", "age", "income", "tv")]
second <- survey[61:120, names(survey) != "tv"]

logical <- fuse(first, second,
  method = "gower", k = 5, seed = 1, rules = "savings <= income", group = "hhid", fill_gaps = FALSE,
  universe = c(smokes = "age >= 16", cigarettes = "smokes %in% c('yes')")
)

expect_logical <- function(done) {
  expect_equal(!is.na(done$smokes), done$age >= 16)
  expect_equal(!is.na(done$cigarettes), done$smokes %in% "yes")
  expect_true(all(done$savings <= done$income))
  expect_equal(done$energy, ave(done$energy, done$hhid))
  expect_equal(which(is.na(done$tv)), 3)
}

test_that("skips, rules, households and gaps hold for fitted and new rows", {
  expect_logical(impute(logical, m = 1)[[1]])
  expect_logical(impute(logical, first, source = "a", m = 1)[[1]])
  expect_equal(imputed(logical)$smokes, c(first$age >= 16, rep(FALSE, 60)))
})

test_that("apply keeps the logic, and writes the marks", {
  write_table(first, scratch("first.csv"))
  apply(logical, scratch("first.csv"), scratch("marked.csv"), source = "a", marks = TRUE)
  expect_logical(marked <- read.csv(scratch("marked.csv"), na.strings = ""))
  expect_equal(marked$smokes_imputed, first$age >= 16)
})

test_that("each of mice's completed files has its own skips", {
  mids <- as_mids(logical, m = 3)
  for (i in 1:3) expect_logical(mice::complete(mids, i))
})

test_that("the offered universe is R code", {
  said <- tryCatch(fuse(first, second, method = "gower", group = "hhid"), warning = conditionMessage)
  offered <- eval(str2lang(sub(".*pass universe ?= ?(.*)\\.$", "\\1", said)))
  expect_equal(unlist(offered)[["cigarettes"]], "smokes == 'yes'")
})
