test_that("mice, a formula and an R function pool to the same numbers", {
  by_mice <- summary(pool(with(as_mids(fit, m = 4), lm(y1 ~ y2))))
  for (analysis in list(y1 ~ y2, "y1 ~ y2", function(frame) lm(y1 ~ y2, frame))) {
    ours <- pool(fit, analysis, m = 4)
    expect_equal(ours$estimate, by_mice$estimate)
    expect_equal(ours$std_error, by_mice$std.error)
    expect_equal(ours$df, by_mice$df)
  }
  expect_equal(pool(impute(fit, m = 4), y1 ~ y2)$estimate, by_mice$estimate)
})

test_that("a formula means what it means in R", {
  names(a)[3] <- "net.pay"
  names(b)[3] <- "class"
  a$high <- a$net.pay > 0
  b$low <- b$class < 0.5
  odd <- fuse(a, b, method = "gower", k = 5, seed = 1)
  same <- function(formula, family) {
    expect_equal(
      sort(pool(odd, formula, m = 2, family = family)$estimate),
      sort(pool(odd, function(frame) glm(formula, family, frame), m = 2)$estimate),
      tolerance = 1e-6
    )
  }
  same(net.pay ~ I(class^2) + log(abs(x)) * factor(group) - 1, gaussian)
  same(I(net.pay > 0 & class > -1) ~ x, binomial())
  same(net.pay - class ~ x, gaussian)
  same(net.pay^2 ~ I(x > 1L), gaussian)
  same(x ~ net.pay + class > 0, gaussian)
  same(x ~ I((net.pay > 0) + (class > 0)), gaussian)
  same(x ~ I(high + low + (class > 1)), gaussian)
  same(x ~ I(-high) + exp(low) + log1p(class > 1), gaussian)
  same(high - low ~ I(high * low + (x > 0)), gaussian)
  same(x ~ high + low, gaussian)
  expect_identical(pool(odd, x ~ I(x^2 + x), m = 2)$term[2], "I(x ** 2 + x)")
  expect_error(pool(odd, x ~ poly(class, 2)), "poly")
  expect_error(pool(odd, group ~ x, family = binomial("probit")), "probit")
})

test_that("named numbers are bootstrapped, and weights are passed", {
  a$w <- rep(c(1, 3), 20)
  weighted <- fuse(a, b, method = "gower", k = 5, weights = c(a = "w"), seed = 1)
  average <- function(frame, weights) c(mean = weighted.mean(frame$y1, weights))
  pooled <- pool(weighted, average, m = 2, target = "a")
  expect_identical(pooled$term, "mean")
  expect_equal(pooled$estimate, weighted.mean(a$y1, a$w))
  expect_equal(pooled$std_error, sd(a$y1) / sqrt(40), tolerance = 0.4)
  expect_error(pool(weighted, function(frame) 1), "function(frame, weights)", fixed = TRUE)
})

test_that("sensitivity takes an R function, which may call the package itself", {
  slope <- function(frame) lm(y1 ~ y2, there_and_back(frame))
  run <- function(analysis) {
    sensitivity(fit, analysis, term = "y2", dependence = 0.5, shift = NULL, m = 2)$table
  }
  expect_equal(run(slope), run(y1 ~ y2))
})

test_that("conditions in an R function reach the caller as they were", {
  own <- function(frame) stop(errorCondition("mine", class = "own_error"))
  expect_error(pool(fit, own), "^mine$", class = "own_error")
  noisy <- function(frame) {
    warning("careful")
    list(estimate = mean(frame$y1), variance = 1)
  }
  expect_identical(tryCatch(pool(fit, noisy, m = 2), warning = conditionMessage), "careful")
  expect_length(capture_warnings(pool(fit, noisy, m = 3)), 1)
  expect_error(pool(fit, function(frame) t.test(frame$y1)), "htest")
})

test_that("mice's pool works whichever package is attached last", {
  analyses <- with(as_mids(fit, m = 2), lm(y1 ~ y2))
  for (position in c(2, length(search()))) {
    library(mice, pos = position, warn.conflicts = FALSE)
    expect_s3_class(eval(quote(pool(analyses)), list(analyses = analyses), globalenv()), "mipo")
    expect_identical(gpdcm::pool(fit, y1 ~ 1, m = 2)$term, "Intercept")
    detach("package:mice")
  }
})

test_that("each variance of a model goes with its own estimate", {
  files <- impute(fit, m = 2)
  three <- function(frame) nnet::multinom(cut(y1, 3, 1:3) ~ I(x * 100), frame, trace = FALSE)
  pooled <- pool(files, three)
  by_mice <- summary(mice::pool(lapply(files, three)))
  order <- match(pooled$term, paste(by_mice$y.level, by_mice$term, sep = ", "))
  expect_equal(pooled$std_error, by_mice$std.error[order])
  summarised <- function(frame) summary(lm(y1 ~ x, frame))
  expect_error(pool(files, summarised), "summary.lm", class = "gpdcm_input_error")
})

test_that("completed files may be named, as mice names them", {
  files <- mice::complete(as_mids(fit, m = 2), "all")
  expect_equal(pool(files, y1 ~ y2, target = "a"), pool(fit, y1 ~ y2, m = 2, target = "a"))
  expect_error(pool(fit, lm(y1 ~ x, a)), "Give a formula", class = "gpdcm_input_error")
})
