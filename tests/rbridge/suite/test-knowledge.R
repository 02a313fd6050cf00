told <- function(...) {
  suppressWarnings(fuse(a, b, method = "lvm-nmar", inference = "fast", starts = 1, seed = 1, ...))
}

test_that("the source of values, the cause of selection and a link reach the fit", {
  own <- told(values_from = "donors", selected_on = "y1", linked = list(y1 = c(y2 = 0.8)))
  fused <- do.call(rbind, impute(own, m = 10))
  expect_lt(abs(cor(fused$y1, fused$y2, method = "spearman") - 0.8), 0.06)
  expect_true(all(fused$y2 %in% b$y2))
  expect_named(own$selection, c("account", "probability", "y1", "y2"))
  expect_equal(own$selection$account, c("nothing", "common", "latent", "y1", "y2"))
  expect_equal(own$selection$probability, c(0, 0, 0, 1, 0))
})

test_that("every way to write a pair is read as that pair", {
  forms <- list(
    c(x = "y2"), c("x", "y2"), list(c("x", "y2")), list(x = c(y2 = 0.5)),
    data.frame(first = "x", second = "y2", r = 0.5)
  )
  for (form in forms) expect_error(told(linked = form), "pairs 'x' with 'y2'")
})

test_that("a list makes a column of an account's word", {
  expect_error(told(selected_on = list("common")), "'common'", class = "gpdcm_input_error")
})

test_that("the link that an error offers is R code", {
  said <- tryCatch(told(linked = "y1"), error = conditionMessage)
  offered <- sub(".*correlation, as in (.*), not .*", "\\1", said)
  expect_equal(eval(str2lang(offered)), list(y1 = list(y2 = 0.7)))
})
