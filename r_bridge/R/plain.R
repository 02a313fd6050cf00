# Reduce a value to what Python reads: vectors and lists, with vectors as attributes.
plain <- function(x, what) {
  if (is.null(x)) {
    return(NULL)
  }
  if (inherits(x, "gpdcm_fit")) {
    return(`attributes<-`(list(), attributes(x)[c("class", "state", "classes")]))
  }
  if (inherits(x, "formula")) {
    return(utf8(deparse1(x)))
  }
  if (is.data.frame(x)) {
    return(plain_frame(x, what))
  }
  if (is.list(x) && (!is.object(x) || inherits(x, c("gpdcm_result", "list", "AsIs")))) {
    elements <- lapply(unclass(x), plain, what)
    return(structure(elements, names = utf8(names(x)), class = oldClass(x)))
  }
  if (!is_cells(x) || length(dim(x)) > 1) {
    fail(what, " cannot be of class ", class(x)[1], ". Give ", wanted(what), ".")
  }
  structure(plain_cells(x), names = utf8(names(x)))
}

wanted <- function(argument) {
  switch(argument,
    a = ,
    b = ,
    both = ,
    frame = ,
    new = ,
    table = "a data frame",
    analysis = "a formula, or a function such as function(frame) lm(y ~ x, frame)",
    fit = "what fuse() returns",
    "a data frame, a vector or a list"
  )
}

is_cells <- function(x) typeof(x) %in% c("logical", "integer", "double", "character")

plain_frame <- function(x, what) {
  columns <- lapply(seq_along(x), function(j) {
    column <- .subset2(x, j)
    if (inherits(column, "POSIXlt")) column <- as.POSIXct(column)
    # scale() leaves a matrix of one column, which is as good as a vector.
    if (!is_cells(column) || length(column) != nrow(x)) {
      fail(
        "Column '", names(x)[j], "' of ", what, " is not a vector of numbers, text, levels or ",
        "dates. Split it into such columns, or leave it out."
      )
    }
    plain_cells(column)
  })
  structure(columns,
    names = utf8(names(x)), class = "data.frame", row.names = utf8(.row_names_info(x, 0L)),
    gpdcm_index = attr(x, "gpdcm_index"), codebook = json_attribute(x, "codebook"),
    missing_cells = json_attribute(x, "missing_cells")
  )
}

# What read_table() found in a file. Another package's attribute of that name is left behind.
json_attribute <- function(x, name) {
  text <- attr(x, name, exact = TRUE)
  if (is.character(text) && length(text) == 1 && isTRUE(startsWith(text, "{"))) text
}

plain_cells <- function(x) {
  about <- attributes(x)
  about <- about[setdiff(names(about), c("names", "dim", "dimnames", "tsp"))]
  if (stats::is.ts(x) || is.table(x)) about$class <- NULL
  attributes(x) <- NULL
  x <- utf8(x)
  attributes(x) <- lapply(Filter(is_cells, about), function(own) {
    structure(utf8(as.vector(unclass(own))), names = utf8(names(own)))
  })
  x
}

# In the C locale, text is UTF-8 in practice, and enc2utf8() would turn it into escapes.
utf8 <- function(x) {
  if (is.character(x)) {
    foreign <- !validUTF8(x) | Encoding(x) == "latin1"
    x[foreign] <- enc2utf8(x[foreign])
  }
  x
}

# What an analysis returned, in a form that pool() reads.
as_estimates <- function(result) {
  if (is.data.frame(result)) {
    return(result)
  }
  if (is.object(result) && !is.atomic(result)) {
    return(model_estimates(result))
  }
  if (is.list(result)) {
    return(lapply(result, as_estimates))
  }
  if (!is.numeric(result) && !is.logical(result)) {
    return(result)
  }
  labels <- names(result)
  if (length(dim(result)) > 1 && length(Filter(length, dimnames(result))) == length(dim(result))) {
    labels <- do.call(paste, c(unname(expand.grid(dimnames(result))), sep = ", "))
  }
  stats::setNames(as.double(result), labels)
}

model_estimates <- function(model) {
  unusable <- function(...) {
    fail(
      "The analysis returned an object of class ", class(model)[1], ", whose coef() and vcov() do ",
      "not give each estimate a variance. Return its numbers, or list(estimate = , variance = )."
    )
  }
  estimate <- tryCatch(stats::coef(model), error = unusable)
  if (!is.numeric(estimate)) unusable()
  variance <- diag(as.matrix(stats::vcov(model)))
  # polr() and survreg() have more variances than coefficients, and multinom() another order.
  keys <- names(estimate)
  if (is.matrix(estimate)) {
    keys <- c(outer(rownames(estimate), colnames(estimate), paste, sep = ":"))
  }
  by_name <- length(keys) > 0 && !anyDuplicated(keys) && all(keys %in% names(variance))
  if (by_name) variance <- variance[keys]
  if (length(variance) != length(estimate)) unusable()
  estimate <- as_estimates(estimate)
  result <- list(estimate = estimate, variance = stats::setNames(variance, names(estimate)))
  result$df <- stats::df.residual(model)
  result
}
