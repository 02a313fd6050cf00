# Finding and starting Python in an ordinary R session.

session <- new.env()

reticulate_bridge <- function() {
  if (is.null(session$serve)) session$serve <- start_python()
  as_raw <- function(bytes) if (is.raw(bytes)) bytes else reticulate::py_to_r(bytes)
  function(request, callback) {
    as_raw(session$serve(request, function(message) callback(as_raw(message))))
  }
}

start_python <- function() {
  if (!requireNamespace("reticulate", quietly = TRUE)) {
    fail(
      "Starting Python from R needs the package reticulate. Run install_gpdcm(), once.",
      class = "gpdcm_setup_error"
    )
  }
  demanded <- nzchar(Sys.getenv(c("RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV")))
  if (!reticulate::py_available() && !any(demanded)) choose_python()
  tryCatch(
    withCallingHandlers(
      reticulate::import("gpdcm_stan.rbridge.dispatch", convert = FALSE)$serve,
      warning = function(condition) {
        # reticulate 1.28 takes every pyproject.toml for Poetry's.
        if (grepl("use Poetry", conditionMessage(condition))) invokeRestart("muffleWarning")
      }
    ),
    error = function(condition) {
      python <- if (reticulate::py_available()) reticulate::py_config()$python else "Python"
      fail(
        "The toolkit gpdcm-stan could not be loaded in ", python, " (",
        trimws(strsplit(conditionMessage(condition), "\n")[[1]][1]), "). Install it there. Or run ",
        "install_gpdcm(), and restart R without RETICULATE_PYTHON or use_python().",
        class = "gpdcm_setup_error"
      )
    }
  )
}

# A mere hint would lose to any virtual environment that is active or in the working folder, so
# the choice is made binding. It still gives way to a Python that the user has demanded.
choose_python <- function() {
  favourite <- tryCatch(
    suppressWarnings(suppressMessages(reticulate::py_discover_config())),
    error = function(condition) NULL
  )
  if (any(grepl("^use_python(\\(\\))? function|current process", favourite$forced))) {
    return()
  }
  python <- Find(has_toolkit, c(candidate_pythons(), favourite$python))
  if (!is.null(python)) {
    reticulate::use_python(python, required = TRUE)
  } else if (!is_required()) {
    # Python is left unstarted, so that R needs no restart after the installation.
    fail(
      "No Python with the toolkit gpdcm-stan was found. Run install_gpdcm(), once.",
      class = "gpdcm_setup_error"
    )
  }
}

# Whether the user has asked reticulate 1.41 or later to install the toolkit by itself.
is_required <- function() {
  py_require <- get0("py_require", asNamespace("reticulate"), inherits = FALSE)
  !is.null(py_require) && any(grepl("gpdcm", py_require()$packages))
}

candidate_pythons <- function() {
  active <- Sys.getenv(c("VIRTUAL_ENV", "CONDA_PREFIX"))
  command <- Sys.which("gpdcm")
  found <- c(
    python_in(c(active[nzchar(active)], ".venv", managed_folder(), wheel_folder)),
    python_in(dirname(dirname(normalizePath(command[nzchar(command)])))),
    Sys.which(c("python3", "python"))
  )
  found <- unique(found[file.exists(found)])
  # Resolving the last link would lead out of a virtual environment.
  file.path(normalizePath(dirname(found)), basename(found))
}

python_in <- function(folder) {
  windows <- .Platform$OS.type == "windows"
  inner <- if (windows) c("Scripts/python.exe", "python.exe") else "bin/python"
  as.vector(t(outer(folder, inner, file.path)))
}

managed_folder <- function() file.path(tools::R_user_dir("gpdcm"), "python")

python_agrees <- function(python, condition) {
  code <- paste0("import importlib.util, sys; sys.exit(not (", condition, "))")
  # -P keeps the working folder off the path. A Python too old for the toolkit refuses it.
  system2(python, c("-P", "-c", shQuote(code)), stdout = FALSE, stderr = FALSE) == 0
}

has_toolkit <- function(python) python_agrees(python, "importlib.util.find_spec('gpdcm_stan')")
