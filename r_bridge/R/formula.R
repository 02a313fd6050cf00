# An R formula, taken apart. R computes its variables, and Python fits them under the names that
# statsmodels would give them.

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

# Returns the `plan` for Python, and the function that will `compute` the variables from a file.
take_apart <- function(formula) {
  text <- deparse1(formula)
  if (length(formula) != 3) fail("The formula ", text, " has no outcome. Write y ~ x, or y ~ 1.")
  found <- list()
  stand_in <- function(x) {
    as_factor <- is_call_to(x, c("factor", "as.factor")) && length(x) == 2
    if (as_factor) x <- x[[2]]
    label <- value_text(x)
    k <- match(label, vapply(found, `[[`, "", "label"), length(found) + 1)
    earlier <- k <= length(found) && found[[k]]$as_factor
    found[[k]] <<- list(label = label, code = x, as_factor = as_factor || earlier)
    sprintf(if (as_factor) "C(gpdcm_%d_)" else "gpdcm_%d_", k)
  }
  # Left of the tilde, R's operators are arithmetic.
  outcome <- stand_in(formula[[2]])
  template <- paste(outcome, "~", terms_text(formula[[3]], stand_in))
  names(found) <- sprintf("gpdcm_%d_", seq_along(found))
  constants <- constants_of(formula)
  plan <- list(
    text = text, template = template, constants = as.list(names(constants)),
    variables = lapply(found, describe_variable)
  )
  list(plan = plan, compute = function(frame) {
    compute_variables(lapply(found, `[[`, "code"), frame, constants)
  })
}

describe_variable <- function(variable) {
  code <- variable$code
  while (is_call_to(code, c("I", "("))) code <- code[[2]]
  c(variable[c("label", "as_factor")], list(reads = as.list(all.vars(code)), bare = is.name(code)))
}

terms_text <- function(x, stand_in) {
  if (is.numeric(x)) {
    return(value_text(x))
  }
  if (is_call_to(x, "(")) {
    return(paste0("(", terms_text(x[[2]], stand_in), ")"))
  }
  operands <- as.list(x)[-1]
  if (is_call_to(x, term_operators)) {
    return(operation_text(deparse(x[[1]]), vapply(operands, terms_text, "", stand_in)))
  }
  # Among terms, a bar is meant as a random effect.
  if (is_call_to(x, "|")) refuse_term(x)
  compound <- is_call_to(x, conditions) && any(vapply(operands, is_call_to, NA, operators))
  stand_in(if (compound) call("I", x) else x)
}

value_text <- function(x) {
  if (is.name(x)) {
    return(column_text(as.character(x)))
  }
  if (!is.call(x)) {
    truth <- is.logical(x) && !is.na(x)
    return(if (truth) ifelse(x, "True", "False") else deparse(x, control = NULL))
  }
  head <- deparse1(x[[1]])
  if (head %in% operators) {
    return(operation_text(head, vapply(as.list(x)[-1], value_text, "")))
  }
  known <- c(python_functions, I = "I", "(" = "")
  if (!head %in% names(known) || length(x) != 2) refuse_term(x)
  paste0(known[[head]], "(", value_text(x[[2]]), ")")
}

refuse_term <- function(x) {
  fail(
    "The formula cannot use ", deparse1(x), ". Give the analysis as a function, such as ",
    "function(frame) lm(y ~ poly(x, 2), frame)."
  )
}

is_call_to <- function(x, heads) is.call(x) && deparse1(x[[1]]) %in% heads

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
