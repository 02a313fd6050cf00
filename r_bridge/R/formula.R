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
term_operators <- c("+", "-", "*", "/", ":", "^")
conditions <- c("==", "!=", "<", "<=", ">", ">=", "&", "|")
operators <- c(term_operators, conditions)

# `logicals` names the logical columns. It may be costly, and is evaluated only where it matters.
formula_text <- function(formula, logicals = character()) {
  terms <- terms_text(formula[[length(formula)]], logicals)
  if (length(formula) == 2) {
    return(paste0("~", terms))
  }
  # Left of the tilde, R's operators are arithmetic. Python's would still add and remove terms.
  outcome <- formula[[2]]
  if (is_call_to(outcome, c(operators, "("))) outcome <- call("I", outcome)
  paste(value_text(outcome, logicals), "~", terms)
}

terms_text <- function(x, logicals) {
  if (is_call_to(x, "(")) {
    return(paste0("(", terms_text(x[[2]], logicals), ")"))
  }
  operands <- as.list(x)[-1]
  if (is_call_to(x, term_operators)) {
    return(operation_text(deparse(x[[1]]), vapply(operands, terms_text, "", logicals)))
  }
  # Python would cut a + b > 0 into two terms.
  compound <- is_call_to(x, conditions) && any(vapply(operands, is_call_to, NA, operators))
  value_text(if (compound) call("I", x) else x, logicals)
}

value_text <- function(x, logicals) {
  if (is.name(x)) {
    return(column_text(as.character(x)))
  }
  if (!is.call(x)) {
    return(if (is.logical(x)) ifelse(x, "True", "False") else deparse(x, control = NULL))
  }
  head <- deparse1(x[[1]])
  parts <- vapply(as.list(x)[-1], value_text, "", logicals)
  # R counts TRUE as 1. NumPy takes + for "or" and - for "not", and exp() to three digits.
  if (head %in% c("+", "-", "exp", "log1p") && all_logical(x, logicals)) {
    parts[1] <- paste0("np.float64(", parts[1], ")")
  }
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

is_call_to <- function(x, heads) is.call(x) && deparse1(x[[1]]) %in% heads

# Whether NumPy holds every operand of the call as truth values.
all_logical <- function(x, logicals) {
  is_logical <- function(operand) {
    if (is.name(operand)) {
      return(as.character(operand) %in% logicals)
    }
    is.logical(operand) || is_call_to(operand, conditions) ||
      is_call_to(operand, c("(", "*", "I", "abs")) && all_logical(operand, logicals)
  }
  all(vapply(as.list(x)[-1], is_logical, NA))
}

logical_columns <- function(fit) {
  frame <- if (inherits(fit, "gpdcm_fit")) impute(fit, m = 1)[[1]] else fit[[1]]
  names(Filter(is.logical, frame))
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
