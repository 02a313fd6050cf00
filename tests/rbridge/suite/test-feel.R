test_that("set.seed() repeats a run", {
  run <- function(seed) {
    set.seed(seed)
    list(impute(fuse(a, b, method = "gower", k = 5), m = 1), simulate(20)$truth)
  }
  expect_identical(run(1), run(1))
  expect_false(any(mapply(identical, run(1), run(2))))
})

test_that("a fit prints, summarises and shows its properties", {
  expect_output(print(fit), "Fusion by lvm-mar of 40 rows of A")
  expect_output(print(summary(fit)), "Only in B: y2")
  expect_identical(fit[c("method", "latent_dim")], list(method = "lvm-mar", latent_dim = 2L))
  expect_identical(fit$warnings, character())
  expect_identical(fit$caic, caic(fit))
  expect_gt(fit$caic, 0)
})

test_that("options are written as in R", {
  a$group <- c(1, 2, 9, 1)
  recoded <- fuse(a, b,
    method = "gower", common = "group", types = c(y1 = "continuous"), ignore = "x",
    rename = list(),
    recode = list(a = list(group = c("1" = "u", "2" = "v", "9" = NA)))
  )
  expect_setequal(as.character(predict(recoded)$group), c("u", "v"))
})

test_that("errors and warnings are conditions, with remedies in R", {
  error <- expect_error(fuse(a, b, method = "magic"), class = "gpdcm_input_error")
  expect_match(conditionMessage(error), "^method must be one of [^\n]*$")
  expect_error(save(fuse(a, b, method = "gower"), scratch("x"), rows = FALSE), "rows=FALSE")
  expect_error(impute(a), "fit must be what fuse", class = "gpdcm_error")
  expect_error(fuse(NULL, b), "^a is NULL", class = "gpdcm_input_error")
  expect_error(pool(a, y1 ~ x), "at least 2 completed files")
  expect_error(predict(fit, nwe = a), "nwe")
  expect_error(select_dim(a, b, 1, "caic", "lvm-mar"), "without a name")
  expect_warning(fuse(a[1:5, ], b, method = "gower"), class = "gpdcm_warning")
})

test_that("every figure is drawn on the current device", {
  data <- split(people, "y1", "y2", seed = 1)
  matched <- fuse(data$a, data$b, method = "gower")
  chosen <- select_dim(a, b, dims = 1, method = "lvm-mar", inference = "fast", starts = 1)
  figures <- alist(
    plot(fit), plot(matched), plot(chosen), plot(check_files(a, b), "group"),
    plot(check_fit(fit, m = 20)), plot_relation(list(fit, people), "y1", "y2"),
    plot(sensitivity(fit, y1 ~ y2, dependence = 0.5, shift = NULL, m = 2)),
    plot_predictions(list(matching = matched), data$truth, "y1"),
    plot_selection(fit), plot(validate(matched)),
    plot_errors(compare(data, methods = "gower"))
  )
  pdf(scratch("figures.pdf"), 5, 4)
  margins <- par("mar")
  for (figure in figures) expect_null(eval(figure))
  expect_identical(par("mar"), margins)
  dev.off()
  bytes <- readBin(scratch("figures.pdf"), "raw", 1e8)
  expect_length(grepRaw("/Type /Page ", bytes, all = TRUE), length(figures))
  expect_gte(length(grepRaw("/Subtype /Image", bytes, all = TRUE)), length(figures))
})

test_that("knitr keeps a figure", {
  chunk <- c("```{r, dev = 'pdf', fig.path = scratch('knit-')}", "plot(fit)", "```")
  expect_match(knitr::knit(text = chunk, quiet = TRUE, envir = environment()), "knit-.*pdf")
})

test_that("a truth can be given in three ways, and a simulation brings its limit", {
  data <- simulate(40, latent_dim = 1, seed = 1)
  score <- function(...) compare(..., methods = "gower", seed = 1)
  whole <- score(data)
  expect_true("limit" %in% whole$method)
  expect_identical(data$limit$row, data$truth$row)
  expected <- whole$mse[whole$method != "limit"]
  expect_identical(score(data$a, data$b, data.frame(as.list(data$truth)))$mse, expected)
  by_file <- split(data$truth[-(1:2)], data$truth$source)
  expect_identical(score(data$a, data$b, by_file)$mse, expected)
})

test_that("Stan runs, and its draws convert for posterior", {
  sampled <- suppressWarnings(fuse(a, b,
    method = "lvm-mar", latent_dim = 1, inference = "nuts", backend = "stanli", starts = 1,
    chains = 2, warmup = 30, draws = 25, seed = 1
  ))
  draws <- posterior::as_draws_df(sampled)
  expect_identical(c(posterior::nchains(draws), posterior::niterations(draws)), c(2L, 25L))
  expect_true(all(draws[["sigma[y1]"]] > 0))
  expect_output(print(summary(sampled)), "r_hat")
  expect_error(posterior::as_draws(fit), "no chains")
})
