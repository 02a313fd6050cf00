# Nine of the toolkit's names are taken in base R or in other packages. Each export tells from its
# arguments which function is meant, and passes every other call on to the one that it masks.

split <- function(...) {
  outcomes <- all(c(1, 3) %in% unnamed(...)) && is.data.frame(..1) && is.character(..3)
  named <- any(c("a_only", "b_only") %in% ...names())
  (if (named || outcomes) split_table else relay("split", parent.frame()))(...)
}

simulate <- function(...) {
  first <- if (length(unnamed(...))) ...elt(unnamed(...)[1])
  ours <- !"object" %in% ...names() && (is.null(first) || is.numeric(first) && !is.object(first))
  (if (ours) simulate_files else relay("simulate", parent.frame()))(...)
}

apply <- function(...) {
  ours <- inherits(fit_argument(...), "gpdcm_fit")
  (if (ours) apply_fit else relay("apply", parent.frame()))(...)
}

pool <- function(...) {
  first <- fit_argument(...)
  frames <- is.data.frame(first) || is.list(first) && length(first) > 0 && is.data.frame(first[[1]])
  if (inherits(first, "gpdcm_fit") || frames || "analysis" %in% ...names()) {
    return(pool_analysis(...))
  }
  if (is.null(masked("pool"))) need("mice", "Pooling anything but a fit or completed files")
  relay("pool", parent.frame(), mice::pool)(...)
}

calibrate <- function(...) {
  if ("a" %in% ...names() || 1 %in% unnamed(...) && is.data.frame(..1)) {
    return(calibrate_files(...))
  }
  if (is.null(masked("calibrate"))) need("survey", "Calibrating anything but two data frames")
  relay("calibrate", parent.frame(), survey::calibrate)(...)
}

# shiny, rms and jsonlite each have one.
validate <- function(...) {
  ours <- inherits(fit_argument(...), "gpdcm_fit") || is.null(masked("validate"))
  (if (ours) validate_fit else relay("validate", parent.frame()))(...)
}

# base::save() and utils::example() read their arguments unevaluated, so the call is made afresh.
save <- function(...) {
  if (!"file" %in% ...names() && inherits(fit_argument(...), "gpdcm_fit")) {
    return(save_fit(...))
  }
  repeat_call(sys.call(), masked("save"), parent.frame())
}

example <- function(...) {
  if (...length() == 0) {
    return(call_python("example"))
  }
  repeat_call(sys.call(), masked("example", utils::example), parent.frame())
}

load <- function(file, envir = parent.frame(), verbose = FALSE, path = NULL) {
  if (is.null(path) && !is_saved_fit(file)) {
    return(masked("load")(file, envir = envir, verbose = verbose))
  }
  call_python("load", list(path = if (is.null(path)) file else path))
}

# A saved fit is a zip file, which nothing that base::load() reads is.
is_saved_fit <- function(file) {
  if (!is.character(file) || length(file) != 1) {
    return(FALSE)
  }
  if (!isTRUE(file.size(file) > 0) || dir.exists(file)) {
    return(endsWith(file, ".gpdcm"))
  }
  identical(readBin(file, "raw", 2), charToRaw("PK"))
}

# The positions of the arguments that have no name.
unnamed <- function(...) setdiff(seq_len(...length()), which(nzchar(...names(), keepNA = TRUE)))

# The argument called fit, or else the first if that has no name.
fit_argument <- function(...) {
  k <- match("fit", ...names())
  if (!is.na(k)) ...elt(k) else if (1 %in% unnamed(...)) ..1
}

# The function that the name would mean without this package.
masked <- function(name, otherwise = NULL) {
  for (place in grep("^package:", search())) {
    found <- get0(name, as.environment(place), mode = "function", inherits = FALSE)
    if (!is.null(found) && !identical(environment(found), topenv())) {
      return(found)
    }
  }
  otherwise
}

# Calls the masked function from within the caller's scope, where its S3 methods and any function
# given by name are looked up. The arguments are passed on as promises, so none is evaluated twice.
relay <- function(name, caller, otherwise = get(name, asNamespace("stats"))) {
  scope <- new.env(parent = caller)
  scope$.masked <- masked(name, otherwise)
  eval(quote(function(...) .masked(...)), scope)
}

repeat_call <- function(call, fun, caller) {
  call[[1]] <- fun
  eval(call, caller)
}
