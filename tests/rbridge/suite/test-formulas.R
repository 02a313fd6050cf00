set.seed(2)
cars <- data.frame(
  x = rnorm(80), C = rnorm(80), np = runif(80), I = rnorm(80), Q = rnorm(80),
  pay = sample(60000:99000, 80), k = rep(1:4, 20), w = rep(c(1, 1, 1, 5), 20),
  cyl = factor(sample(c(4, 6, 8), 80, TRUE), c(2, 4, 6, 8)),
  sex = haven::labelled(sample(2, 80, TRUE), c(male = 1L, female = 2L)),
  day = as.Date("2020-01-01") + sample(900, 80), net.pay = rnorm(80),
  answer = factor(sample(c("no", "yes"), 80, TRUE), c("refused", "no", "yes"))
)
matched <- function(...) {
  fuse(cars[1:40, -13], cars[41:80, -12], method = "gower", k = 5, seed = 1, ...)
}
plain_fit <- matched(common = "x")
files <- impute(plain_fit, m = 2)

expect_as_mice <- function(formula, family = gaussian) {
  ours <- pool(plain_fit, formula, m = 2, family = family)
  theirs <- summary(mice::pool(lapply(files, function(frame) glm(formula, family, frame))))
  expect_equal(sort(ours$estimate), sort(theirs$estimate), tolerance = 1e-6)
  expect_equal(sort(ours$std_error), sort(theirs$std.error), tolerance = 1e-3)
  invisible(ours$term)
}

test_that("no column hides a function", {
  terms <- expect_as_mice(net.pay ~ C + factor(k > 2) + log(np) + I(I^2) + Q)
  named <- c("Intercept", "C", "C(k > 2)[T.True]", "np.log(np)", "I(I ** 2)", "Q")
  expect_setequal(terms, named)
})

test_that("variables have the values that R gives them", {
  cutoff <- 0.3
  expect_as_mice(I(cyl == 4) ~ net.pay)
  expect_as_mice(I(sex == 1) ~ net.pay, binomial)
  expect_as_mice(I(pay^4 / 1e19) ~ I(k^-1))
  expect_as_mice(net.pay ~ I(x > cutoff & k) + day + source)
  expect_as_mice(answer ~ net.pay + cyl, binomial)
})

test_that("a formula gives what its string gives", {
  same <- function(fit, formula, text, ...) {
    expect_equal(pool(fit, formula, m = 2, ...), pool(fit, text, m = 2, ...))
  }
  same(plain_fit, answer ~ pay * sex:x, "answer ~ pay * sex:x", family = binomial)
  same(plain_fit, answer ~ x, "answer ~ x", target = 0.3)
  same(matched(common = "x", weights = "w"), answer ~ x, "answer ~ x")
  by_label <- pool(files, I(sex == "male") ~ net.pay)
  expect_equal(by_label, pool(files, I(sex == 1) ~ net.pay))
  expect_identical(pool(plain_fit, x ~ factor(k + 1), m = 2)$term[2], "C(k + 1)[T.3]")
})

test_that("a formula's faults are told in its own words", {
  refused <- function(formula, message) {
    expect_error(
      suppressWarnings(pool(plain_fit, formula, m = 2)), message,
      fixed = TRUE, class = "gpdcm_input_error"
    )
  }
  outside <- rnorm(80)
  refused(x ~ outside, "names 'outside', which is neither a column")
  refused(k ~ log(x), "log(x) is NA or NaN in")
  refused(k ~ log(cyl), "cannot use log(cyl)")
  refused(k ~ x + I(2 * x), "'k ~ x + I(2 * x)' are collinear")
  refused(k ~ x + (1 | cyl), "cannot use 1 | cyl")
  refused(cyl ~ x, "Choose one")
  refused(~x, "no outcome")
  expect_warning(pool(files, I(x > 0) ~ x, family = binomial), "'I(x > 0) ~ x'", fixed = TRUE)
})

test_that("terms of one name and two meanings are refused", {
  given <- function(...) lapply(list(...), function(g) data.frame(x = cars$x, g = g))
  refused <- function(files, formula, message) {
    expect_error(pool(files, formula), message, fixed = TRUE, class = "gpdcm_input_error")
  }
  refused(given(c("a", "c"), c("b", "c")), x ~ g, "levels of g are 'a', 'c' in one")
  refused(given(c(1, 3), c(2, 3)), x ~ factor(g), "levels of C(g) are")
  refused(given(c("a", "b"), c("a", "c")), I(factor(g)) ~ x, "'I(C(g))[b]' in one")
})

test_that("a family of NULL is the default", {
  expect_equal(pool(files, net.pay ~ x, family = NULL), pool(files, net.pay ~ x))
})
