fuse <- function(a, b, method = "gpdcm-nmar", common = NULL, types = NULL, latent_dim = 2,
                 inference = "auto", backend = "auto", seed = NULL, weights = NULL, both = NULL,
                 rename = NULL, recode = NULL, ignore = NULL, literal = FALSE, exact = FALSE,
                 basis_size = NULL, starts = NULL, chains = NULL, warmup = NULL, draws = NULL,
                 k = 1, max_uses = NULL, classes = NULL, progress = NULL, values_from = "auto",
                 selected_on = NULL, linked = NULL, strata = NULL, cluster = NULL,
                 replicates = NULL, universe = NULL, rules = NULL, group = NULL,
                 fill_gaps = TRUE) {
  call_python("fuse", seeded(own_arguments()))
}

predict.gpdcm_fit <- function(object, new = newdata, source = NULL, ..., newdata = NULL) {
  refuse_extra(...)
  call_python("predict", list(fit = object, new = new, source = source))
}

predict_proba <- function(fit, column, new = NULL, source = NULL) {
  call_python("predict_proba", own_arguments())
}

impute <- function(fit, new = NULL, source = NULL, m = 20, seed = NULL, observed_only = FALSE) {
  call_python("impute", own_arguments())
}

imputed <- function(fit, new = NULL, source = NULL) call_python("imputed", own_arguments())

donors <- function(fit, new = NULL, source = NULL) call_python("donors", own_arguments())

latent <- function(fit) call_python("latent", own_arguments())

caic <- function(fit) call_python("caic", own_arguments())

report <- function(fit, path) invisible(call_python("report", own_arguments()))

save_fit <- function(fit, path, rows = TRUE) invisible(call_python("save", own_arguments()))

select_dim <- function(a, b, dims = 1:4, criterion = "caic", ...) {
  call_python("select_dim", seeded(own_arguments()))
}

# The CAIC costs a fit, so it is computed when it is asked for.
`[[.gpdcm_fit` <- function(x, i, ...) if (identical(i, "caic")) caic(x) else NextMethod()

`$.gpdcm_fit` <- function(x, name) x[[name]]

print.gpdcm_result <- function(x, ...) {
  writeLines(attr(x, "text"))
  invisible(x)
}

summary.gpdcm_fit <- function(object, ...) {
  fields <- unclass(object)[names(object)]
  structure(fields, text = attr(object, "text"), class = "summary.gpdcm_fit")
}

print.summary.gpdcm_fit <- function(x, ...) {
  writeLines(attr(x, "text"))
  if (nrow(x$diagnostics)) {
    cat("\n")
    print(x$diagnostics, digits = 3, row.names = FALSE)
  }
  invisible(x)
}

# A generic's dots would swallow a misspelt argument in silence.
refuse_extra <- function(...) {
  if (...length()) fail("Unused argument: ", sub("^list", "", deparse1(substitute(list(...)))), ".")
}
