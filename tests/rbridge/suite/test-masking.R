test_that("base R's split, apply and simulate still work", {
  expect_identical(split(iris, ~Species), base::split(iris, ~Species))
  expect_identical(split(a, as.character(a$group), TRUE), base::split(a, a$group))
  expect_identical(split(f = 1:2, x = 1:4), base::split(1:4, 1:2))
  local_total <- function(x, k) sum(x) * k
  expect_identical(apply(diag(2), 1, "local_total", k = 3), c(3, 3))
  expect_identical(apply(MARGIN = 2, FUN = sum, X = diag(2)), c(1, 1))
  model <- lm(y1 ~ x, a)
  expect_identical(simulate(model, 2, seed = 1), stats::simulate(model, 2, seed = 1))
  expect_identical(simulate(2, object = model, seed = 1), stats::simulate(model, 2, seed = 1))
})

test_that("no argument is evaluated twice", {
  count <- 0
  counted <- function(value) {
    count <<- count + 1
    value
  }
  apply(counted(diag(2)), 1, sum)
  split(counted(a), counted(a$group), counted(TRUE))
  expect_identical(count, 4)
})

test_that("base R's save, load and example still work", {
  path <- scratch("image.RData")
  keep <- function(kept) save(kept, fit, file = path)
  keep(42)
  restore <- function() list(load(path), kept)
  expect_identical(restore(), list(c("kept", "fit"), 42))
  expect_false(exists("kept"))
  expect_match(example(sum, give.lines = TRUE), "sum", all = FALSE)
})

test_that("the toolkit's forms work under the same names", {
  by_name <- split(people, b_only = "y2", "y1", seed = 1)
  expect_identical(split(people, "y1", "y2", seed = 1), by_name)
  expect_identical(simulate(n = 20, seed = 1), simulate(20, seed = 1))
  save(fit, scratch("fit"))
  expect_identical(predict(load(scratch("fit"))), predict(fit))
  expect_error(load(scratch("absent.gpdcm")), class = "gpdcm_input_error")
  write_table(a, scratch("new.csv"))
  expect_identical(apply(fit, scratch("new.csv"), scratch("out.csv"), "a", best_guess = TRUE), 40L)
  expect_equal(read_table(scratch("out.csv"))$y2, predict(fit, a, source = "a")$y2)
})
