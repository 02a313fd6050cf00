read_table <- function(path, encoding = NULL, sep = NULL, decimal = NULL, header_row = NULL,
                       sheet = NULL, missing = NULL, text = NULL) {
  call_python("read_table", own_arguments())
}

write_table <- function(frame, path, bom = FALSE, escape_formulas = FALSE) {
  invisible(call_python("write_table", own_arguments()))
}

apply_fit <- function(fit, path, out, source, m = NULL, best_guess = FALSE, observed_only = FALSE,
                      seed = NULL, chunk_rows = NULL, progress = NULL, ..., marks = FALSE,
                      bom = FALSE, escape_formulas = FALSE) {
  invisible(call_python("apply", own_arguments()))
}
