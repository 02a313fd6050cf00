as_mids <- function(fit, m = 20, seed = NULL, observed_only = FALSE) {
  need("mice", "as_mids()")
  files <- call_python("completions", own_arguments())
  data <- files$data
  # A carried column keeps its gaps, and who is asked a question may differ among the imputations.
  where <- is.na(data) & !Reduce(`&`, lapply(files$completed, is.na))
  mids <- empty_mids(data, where, m)
  for (name in names(data)) {
    rows <- where[, name]
    # A column of integers may have received fractions.
    draws <- lapply(files$completed, function(completed) completed[[name]][rows])
    mids$data[[name]] <- replace(files$completed[[1]][[name]], rows, NA)
    mids$imp[[name]] <- structure(draws,
      names = seq_len(m), row.names = rownames(data)[rows], class = "data.frame"
    )
  }
  mids$method[colSums(where) > 0] <- "gpdcm"
  mids$call <- match.call()
  mids
}

# mice() builds the object, but it refuses some names and classes, so it is shown a stand-in.
empty_mids <- function(data, where, m) {
  safe <- paste0("v", seq_along(data))
  stand_in <- stats::setNames(as.data.frame(ifelse(is.na(data), NA, row(where))), safe)
  mids <- mice::mice(stand_in,
    m = m, method = "", where = structure(where, dimnames = list(NULL, safe)), maxit = 0,
    remove.constant = FALSE, remove.collinear = FALSE, allow.na = TRUE, printFlag = FALSE
  )
  columns <- names(data)
  for (part in c("imp", "nmis", "method", "post", "blots")) names(mids[[part]]) <- columns
  dimnames(mids$predictorMatrix) <- list(columns, columns)
  mids$blocks <- mice::make.blocks(data)
  mids$visitSequence <- columns
  mids$formulas <- list()
  mids$data <- data
  mids$where <- where
  mids
}

to_arviz <- function(fit) {
  lapply(Filter(length, call_python("to_arviz", own_arguments())), function(variables) {
    array(
      unlist(variables, use.names = FALSE), c(dim(variables[[1]]), length(variables)),
      list(iteration = NULL, chain = NULL, variable = names(variables))
    )
  })
}

as_draws.gpdcm_fit <- function(x, ...) posterior::as_draws_array(to_arviz(x)$posterior)
