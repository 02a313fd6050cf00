home <- haven::labelled(rep(c(0, 1), 20), c(No = 0, Yes = 1), label = "Owns a home")
why <- haven::labelled_spss(rep(c(1, 2, 8, 9), 10), c(Work = 1, Love = 2, DK = 8), na_values = 8:9)
trust <- haven::labelled(rep(c(0:3, haven::tagged_na("r")), 8), c(None = 0, Full = 3))
first <- data.frame(age = rep(c(20, 30, 40, 70), 10), home, why, trust)
attr(first$age, "label") <- "Age at interview"
second <- data.frame(age = rep(c(25, 45, 66, 80), 10), y = sin(1:40))
cells <- function(x) as.vector(unclass(x))

test_that("a fit that was saved and loaded gives haven's columns back", {
  path <- tempfile(fileext = ".gpdcm")
  save(fuse(first, second, method = "gower", seed = 1), path)
  fused <- impute(load(path), m = 1)[[1]]
  expect_identical(fused$home[1:40], home)
  expect_setequal(cells(fused$home), c(0, 1))
  expect_identical(attr(fused$why, "na_values"), c(8, 9))
  expect_identical(attr(fused$age, "label"), "Age at interview")
  expect_identical(cells(predict(load(path), first[c(1, 4), ], source = "a")$trust), c(0, 3))
})

test_that("cells that stay blank keep their missing codes, but an analysis sees NA", {
  fit <- fuse(first, second, method = "gower", seed = 1, fill_gaps = FALSE)
  fused <- impute(fit, m = 1)[[1]]
  expect_identical(cells(fused$why)[1:40], cells(why))
  expect_identical(haven::na_tag(fused$trust)[1:5], c(NA, NA, NA, NA, "r"))
  seen <- NULL
  pool(fit, function(frame) {
    seen <<- c(seen, cells(frame$why))
    lm(y ~ age, frame)
  }, m = 2)
  expect_setequal(seen, c(1, 2, NA))
})

test_that("a label that is made missing leaves the other codes as they were", {
  first$why <- haven::labelled(cells(why), c(Work = 1, Love = 2, DK = 8, Other = 9))
  fit <- fuse(first, second, method = "gower", recode = list(why = list(DK = NA)))
  expect_setequal(cells(predict(fit)$why), c(1, 2, 9))
})

test_that("years meet bands", {
  second$age <- cut(second$age, c(17, 34, 64, 99), c("18-34", "35-64", "65+"))
  expect_warning(fit <- fuse(first, second, method = "gower"), "age_exact")
  new <- predict(fit, first[1:4, ], source = "a")
  expect_identical(as.character(new$age), c("18-34", "18-34", "35-64", "65+"))
  expect_identical(cells(new$age_exact), c(20, 30, 40, 70))
  expect_identical(attr(new$age, "label"), "Age at interview")
})

test_that("haven reads the files that are written, and its own are read", {
  first$sex <- haven::labelled(rep(c("m", "f"), 20), c(Male = "m", Female = "f"))
  first$day <- as.Date("2020-01-01") + 1:40
  first$worked <- as.difftime(3600 * 1:40, units = "secs")
  given <- tempfile(fileext = ".rds")
  saveRDS(first, given)
  paths <- tempfile(fileext = c(".rds", ".sav"))
  write_table(read_table(given), paths[1])
  expect_warning(write_table(read_table(given), paths[2]), "written as blanks")
  for (back in list(readRDS(paths[1]), haven::read_sav(paths[2], user_na = TRUE))) {
    for (name in c("home", "why", "sex", "day", "worked")) {
      expect_equal(cells(back[[name]]), cells(first[[name]]))
      expect_mapequal(c(x = 0, attr(back[[name]], "labels")), c(x = 0, attr(first[[name]], "labels")))
    }
    expect_s3_class(back$day, "Date")
    expect_s3_class(back$worked, "difftime")
  }
})
