# Every call to Python goes through call_python(). Only raw vectors cross, in R's own
# serialisation format: the converters of reticulate and rpy2 lose missing values.

call_python <- function(name, arguments = list()) {
  analysis <- arguments[["analysis"]]
  weighted <- NULL
  if (is.function(analysis)) {
    weighted <- "weights" %in% names(formals(args(analysis)))
    arguments[["analysis"]] <- NULL
  }
  formula <- if (inherits(analysis, "formula")) take_apart(analysis)
  if (!is.null(formula)) {
    analysis <- formula$compute
    arguments[["analysis"]] <- NULL
  }
  arguments <- Filter(Negate(is.null), arguments)
  host <- getOption("gpdcm.host")
  request <- pack(list(
    name = name,
    version = unname(getNamespaceVersion("gpdcm")),
    # Where Python is the host, it has the console and shows progress itself.
    watched = if (is.null(host)) is_watched(),
    weighted = weighted,
    formula = plain(formula$plan, "The formula"),
    arguments = Map(plain, arguments, names(arguments))
  ))
  held <- new.env()
  serve <- if (is.null(host)) reticulate_bridge() else host
  reply <- holding_interrupts(held, serve(request, callback_for(analysis, held)))
  conclude(unserialize(reply), held)
}

# Under reticulate, Ctrl-C goes to the language that looks first. If that is R, on its way into or
# out of a callback, the caller's handler would jump through Python's frames. So the interrupt is
# noted and R resumes: the callback then stops Python, and `conclude` signals it again.
holding_interrupts <- function(held, code) {
  held$interrupted <- FALSE
  withCallingHandlers(code, interrupt = function(condition) {
    held$interrupted <- TRUE
    tryInvokeRestart("resume")
  })
}

pack <- function(x) serialize(x, NULL, xdr = FALSE, version = 2)

is_watched <- function() {
  !isTRUE(getOption("knitr.in.progress")) && (interactive() || isatty(stderr()))
}

# Conditions are signalled only now that Python has returned: a handler that jumped out through
# Python's frames would corrupt them.
conclude <- function(reply, held) {
  for (condition in held$conditions) {
    if (inherits(condition, "warning")) warning(condition) else message(condition)
  }
  for (text in reply$warnings) {
    warning(warningCondition(text, class = "gpdcm_warning"))
  }
  switch(if (held$interrupted) "interrupt" else reply$status,
    ok = reply$value,
    error = fail(reply$message, class = reply$class),
    callback = stop(held$error),
    interrupt = {
      signalCondition(structure(list(), class = c("interrupt", "condition")))
      invokeRestart("abort")
    }
  )
}

fail <- function(..., class = "gpdcm_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "gpdcm_error")))
}

# The function by which Python writes to the console and runs the analysis.
callback_for <- function(analysis, held) {
  hold <- function(restart) {
    function(condition) {
      # A bootstrap would repeat each one hundreds of times.
      held$conditions[[paste(restart, conditionMessage(condition))]] <- condition
      tryInvokeRestart(restart)
    }
  }
  held$conditions <- list()
  function(request) {
    reply <- tryCatch(
      withCallingHandlers(
        if (!held$interrupted) list(status = "ok", value = answer(unserialize(request), analysis)),
        warning = hold("muffleWarning"),
        message = hold("muffleMessage")
      ),
      interrupt = function(condition) list(status = "interrupt"),
      error = function(condition) {
        held$error <- condition
        list(status = "error")
      }
    )
    pack(if (held$interrupted) list(status = "interrupt") else reply)
  }
}

answer <- function(request, analysis) {
  if (!is.null(request$text)) {
    cat(request$text, file = stderr())
    utils::flush.console()
    return(NULL)
  }
  frame <- request$frame
  weights <- request$weights
  result <- if (is.null(weights)) analysis(frame) else analysis(frame, weights = weights)
  plain(as_estimates(result), "The result of the analysis")
}

# The arguments of the calling function, by name.
own_arguments <- function(frame = parent.frame(), formal = formals(sys.function(sys.parent()))) {
  force(formal)
  names <- setdiff(names(formal), "...")
  arguments <- sapply(names, get, envir = frame, simplify = FALSE)
  for (name in names) {
    required <- identical(formal[[name]], quote(expr = ))
    if (required && is.null(arguments[[name]])) fail(name, " is NULL. Give it a value.")
  }
  if (!"..." %in% names(formal)) {
    return(arguments)
  }
  options <- eval(quote(list(...)), frame)
  if (sum(nzchar(names(options))) < length(options)) {
    fail("There are too many arguments without a name. Name each option.")
  }
  c(arguments, options)
}

# Drawing the seed from R's generator is what lets set.seed() repeat a run.
seeded <- function(arguments) {
  if (is.null(arguments[["seed"]])) arguments$seed <- sample.int(.Machine$integer.max, 1) - 1L
  arguments
}

need <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    fail(
      purpose, " needs the package ", package, ". Run install.packages(\"", package, "\").",
      class = "gpdcm_setup_error"
    )
  }
}
