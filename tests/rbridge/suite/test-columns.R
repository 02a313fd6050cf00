test_that("every class comes back with its missing values, at any number of rows", {
  for (rows in list(1:6, 1, 2, 1:2, integer())) {
    frame <- awkward(6)[rows, ]
    rownames(frame) <- NULL
    expect_identical(there_and_back(frame), frame)
  }
})

test_that("row names, encodings and rare classes come back", {
  frame <- data.frame(
    gap = addNA(factor(c("a", NA))), latin = iconv(c("\u00e9", ""), "UTF-8", "latin1"),
    extreme = c(Inf, 5e-324), row.names = c("\u00e4", "b")
  )
  expect_identical(there_and_back(frame), frame)
  expect_identical(there_and_back(iris[c(9, 3), ]), iris[c(9, 3), ])
  frame$id <- bit64::as.integer64(c("9007199254740993", NA))
  expect_identical(there_and_back(frame), frame)
})

test_that("Python sees missing values as missing", {
  gaps <- awkward(2)[c("whole", "truth", "text", "level", "day", "sex")]
  expect_warning(write_table(gaps, scratch("gaps.csv")), "labels are written in place of their codes")
  expect_identical(readLines(scratch("gaps.csv"))[3], ",,,,,")
})

wide <- tibble::as_tibble(cbind(awkward(40), a))
wide_fit <- fuse(wide, b, method = "gower", k = 3, seed = 1)

test_that("a fusion keeps every class and every observed cell", {
  for (fused in list(impute(wide_fit, m = 1)[[1]], mice::complete(as_mids(wide_fit, m = 2)))) {
    expect_identical(class(fused), "data.frame")
    for (name in names(wide)) {
      seen <- which(!is.na(wide[[name]]))
      expect_identical(fused[[name]][seen], wide[[name]][seen])
    }
    expect_identical(lapply(fused[names(wide)], class), lapply(wide, class))
    expect_identical(names(Filter(anyNA, fused)), c("day", "time", "wait"))
  }
})

test_that("value labels name the levels, and a scale stays a scale", {
  expect_named(predict_proba(wide_fit, "sex"), c("source", "row", "male", "female", "other"))
  expect_named(predict_proba(wide_fit, "truth"), c("source", "row", "FALSE", "TRUE"))
  expect_no_warning(one <- predict(wide_fit, wide[1, ], source = "a"))
  expect_identical(one$scale, haven::labelled(1, c(left = 1, right = 7)))
})

test_that("SPSS's missing codes are imputed, and a renamed column keeps its class", {
  a$answer <- haven::labelled_spss(rep(c(1, 2, 9, 1), 10), c(y = 1, n = 2, dk = 9), na_values = 9)
  fused <- predict(fuse(a, b, method = "gower", rename = c(answer = "reply")))
  expect_s3_class(fused$reply, "haven_labelled_spss")
  expect_setequal(as.vector(unclass(fused$reply)), c(1, 2))
})

test_that("fused rows say where they came from, and new rows keep their names", {
  rownames(a) <- paste0("p", 1:40)
  named <- fuse(a, b, method = "gower")
  expect_identical(rownames(predict(named)), c(rownames(a), rownames(b)))
  expect_true(all(donors(named)$donor[41:80] %in% rownames(a)))
  expect_identical(rownames(predict(named, newdata = a[7, ], source = "a")), "p7")
  rownames(a) <- rownames(b) <- NULL
  a$source <- b$source <- rep(c("web", "post"), each = 20)
  fused <- predict(fuse(a, b, method = "gower"))
  expect_identical(fused$source_index, rep(c("a", "b"), each = 40))
  expect_identical(fused$row, c(1:40, 1:40))
})

test_that("row names that count from 0 are names like any other", {
  new <- structure(a[1:3, ], row.names = 0:2)
  results <- list(
    predict(fit, new, source = "a"), impute(fit, new, source = "a", m = 1)[[1]],
    predict_proba(fit, "group", new, source = "a"),
    donors(fuse(a, b, method = "gower"), new, source = "a")
  )
  for (result in results) expect_identical(rownames(result), c("0", "1", "2"))
  from_zero <- fuse(structure(a, row.names = 0:39), structure(b, row.names = 40:79), "gower")
  expect_identical(rownames(predict(from_zero)), as.character(0:79))
})

test_that("a list column is refused by name, and scale()'s matrix is not", {
  a$x <- scale(a$x)
  expect_s3_class(fuse(a, b, method = "gower"), "gpdcm_fit")
  a$nested <- as.list(1:40)
  expect_error(fuse(a, b), "Column 'nested' of a", class = "gpdcm_input_error")
})
