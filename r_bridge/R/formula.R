# An R formula as the statsmodels formula that means the same.

python_functions <- c(
  abs = "np.abs", as.factor = "C", exp = "np.exp", factor = "C", log = "np.log",
  log10 = "np.log10", log1p = "np.log1p", log2 = "np.log2", sqrt = "np.sqrt"
)
python_words <- c(
  "and", "as", "assert", "async", "await", "class", "continue", "def", "del", "elif", "except",
  "finally", "from", "global", "import", "in", "is", "lambda", "nonlocal", "not", "or", "pass",
  "raise", "return", "try", "with", "yield", "False", "None", "True"
)
operators <- c("~", "+", "-", "*", "/", ":", "^", "==", "!=", "<", "<=", ">", ">=", "&", "|")

formula_text <- function(x) {
  if (is.name(x)) {
    return(column_text(as.character(x)))
  }
  if (!is.call(x)) {
    return(if (is.logical(x)) ifelse(x, "True", "False") else deparse(x))
  }
  head <- deparse(x[[1]])
  parts <- vapply(as.list(x)[-1], formula_text, "")
  if (head %in% operators) {
    return(operation_text(head, parts))
  }
  known <- c(python_functions, I = "I", "(" = "")
  if (!head %in% names(known) || length(parts) != 1) {
    fail(
      "The formula cannot use ", deparse1(x), ". Give the analysis as a function, such as ",
      "function(frame) lm(y ~ poly(x, 2), frame)."
    )
  }
  paste0(known[[head]], "(", parts, ")")
}

operation_text <- function(operator, parts) {
  if (length(parts) == 1) {
    return(paste0(operator, parts))
  }
  # Python binds & and | more tightly than a comparison.
  if (operator %in% c("&", "|")) parts <- paste0("(", parts, ")")
  paste(parts[1], if (operator == "^") "**" else operator, parts[2])
}

column_text <- function(name) {
  if (name == ".") fail("The formula cannot use a dot. Name each column.")
  usable <- grepl("^[A-Za-z][A-Za-z0-9_]*$", name) && !name %in% python_words
  if (usable) name else paste0("Q('", gsub("(['\\\\])", "\\\\\\1", name), "')")
}
