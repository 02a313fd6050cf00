# The values of a formula's variables in one completed file.

# A longer vector from outside the file would not be in the order of the fused rows.
constants_of <- function(formula) {
  scope <- if (is.null(environment(formula))) baseenv() else environment(formula)
  values <- sapply(all.vars(formula), function(name) {
    tryCatch(get(name, scope), error = function(condition) NULL)
  }, simplify = FALSE)
  Filter(function(value) is.atomic(value) && length(value) == 1, values)
}

compute_variables <- function(codes, frame, constants) {
  read <- unique(unlist(lapply(codes, all.vars)))
  where <- match(marked(read), names(frame), 0)
  columns <- stats::setNames(lapply(as.list(frame)[where], as_codes), read[where > 0])
  comparisons <- sapply(setdiff(conditions, c("&", "|")), comparison, simplify = FALSE)
  scope <- list2env(c(constants, comparisons), parent = baseenv())
  list2DF(lapply(codes, function(code) {
    unusable <- function(...) fail("The formula cannot use ", deparse1(code), ": ", ..., ".")
    value <- tryCatch(eval(code, columns, scope), error = function(e) unusable(conditionMessage(e)))
    if (length(value) != nrow(frame)) unusable("it does not have a value for each row")
    if (is.factor(value)) structure(value, class = "factor") else as.vector(unclass(value))
  }))
}

# haven refuses to compare codes with labels.
as_codes <- function(column) if (inherits(column, "haven_labelled")) unclass(column) else column

# R's operator, except that a labelled column equals its labels as well as its codes.
comparison <- function(operator) {
  operand <- function(value, other) {
    if (!is.character(value)) {
      return(value)
    }
    labels <- attr(other, "labels")
    value <- marked(value)
    named <- length(value) == 1 && value %in% setdiff(names(labels), labels)
    if (named) labels[[value]] else value
  }
  function(x, y) get(operator, baseenv())(operand(x, y), operand(y, x))
}

# In the C locale, text from a script differs from Python's until it too is marked as UTF-8.
marked <- function(text) `Encoding<-`(utf8(text), "UTF-8")
