utils::data(api, package = "survey", envir = environment())
schools <- apiclus1[c("meals", "ell", "api99", "dnum", "pw")]
donors <- apistrat[c("meals", "ell", "api00", "stype", "pw")]
sampled <- fuse(schools, donors,
  weights = "pw", cluster = list(a = "dnum"), strata = list(b = "stype"),
  method = "lvm-mar", inference = "fast", starts = 1, seed = 1
)
errors <- function(table) unname(as.matrix(table[c("estimate", "std_error")]))
combined <- function(results) {
  both <- mitools::MIcombine(results)
  unname(cbind(stats::coef(both), sqrt(diag(stats::vcov(both)))))
}

test_that("survey and mitools agree with pool on imputed columns", {
  designs <- as_svydesign(sampled, m = 3, target = "a")
  expected <- combined(with(designs, survey::svyglm(api00 ~ api99)))
  analyses <- list(
    api00 ~ api99,
    function(design) survey::svyglm(api00 ~ api99, design),
    function(frame) survey::svyglm(api00 ~ api99, survey::svydesign(~dnum, weights = ~pw, data = frame)),
    function(frame, weights) lm(api00 ~ api99, frame, weights = weights)
  )
  for (analysis in analyses) {
    expect_equal(errors(pool(sampled, analysis, m = 3, target = "a")), expected, tolerance = 1e-4)
  }
  total <- function(design) survey::svytotal(~api00, design)
  expect_equal(
    errors(pool(sampled, total, m = 3, target = "a", scale = "population")),
    combined(with(designs, survey::svytotal(~api00)))
  )
  expect_equal(
    errors(pool(sampled, api00 ~ 1, m = 3, target = 0.4)),
    combined(with(as_svydesign(sampled, m = 3, target = 0.4, scale = "sample"), survey::svymean(~api00)))
  )
  expect_warning(pool(sampled, total, m = 2, target = "a"), "rescaled to mean 1")
  expect_error(pool(impute(sampled, m = 2), total), "needs a fit")
  expect_error(pool(sampled, function(design) 1, m = 2), "must return a result of survey")
})

test_that("replicate weights go to survey", {
  jackknife <- survey::as.svrepdesign(survey::svydesign(~dnum, weights = ~pw, data = schools))
  weighted <- cbind(schools, rw = stats::weights(jackknife, "analysis"))
  fit <- fuse(weighted, donors,
    weights = "pw", replicates = list(a = list(columns = "rw", method = "jk1")),
    method = "lvm-mar", inference = "fast", starts = 1, seed = 1
  )
  ratio <- survey::svyratio(~api99, ~meals, jackknife)
  found <- pool(fit, function(design) survey::svyratio(~api99, ~meals, design), m = 2, target = "a")
  expect_equal(c(errors(found)), unname(c(stats::coef(ratio), survey::SE(ratio))))
  expect_equal(
    errors(pool(fit, api00 ~ 1, m = 2, target = "a")),
    combined(with(as_svydesign(fit, m = 2, target = "a"), survey::svymean(~api00)))
  )
  expect_error(as_svydesign(fit), "Only one file has replicate weights")
})

test_that("calibrate rakes data frames, and leaves designs to survey", {
  a <- apiclus1[c("stype", "pw")]
  counts <- table(apipop$stype)
  for (rake in list(calibrate, survey::calibrate)) {
    raked <- rake(a, apistrat[c("stype", "pw")], weights = "pw", totals = list(stype = counts))
    expect_equal(c(tapply(raked$a$pw, raked$a$stype, sum)), c(counts))
    expect_identical(raked$a$stype, a$stype)
  }
  design <- calibrate(survey::svydesign(~1, weights = ~pw, data = a), ~ stype - 1, unname(c(counts)))
  expect_equal(unname(stats::weights(design)), raked$a$pw)
})
