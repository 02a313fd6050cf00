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
  need("reticulate", "Starting Python from R")
  if (!reticulate::py_available() && !nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    suggest_python()
  }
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
        trimws(strsplit(conditionMessage(condition), "\n")[[1]][1]), "). Run install_gpdcm(), or ",
        "set RETICULATE_PYTHON to a Python that has it. Then restart R.",
        class = "gpdcm_setup_error"
      )
    }
  )
}

# Both hints give way to a Python that the user has demanded with reticulate::use_python().
suggest_python <- function() {
  python <- Find(has_toolkit, candidate_pythons())
  if (!is.null(python)) {
    Sys.setenv(RETICULATE_PYTHON_FALLBACK = python)
    reticulate::use_python(python, required = FALSE)
  }
}

candidate_pythons <- function() {
  active <- Sys.getenv(c("VIRTUAL_ENV", "CONDA_PREFIX"))
  command <- Sys.which("gpdcm")
  found <- c(
    python_in(c(active[nzchar(active)], ".venv", managed_folder())),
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

install_gpdcm <- function(package, python = NULL) {
  force(package)
  candidates <- Sys.which(if (is.null(python)) c("python3", "python") else path.expand(python))
  usable <- function(own) nzchar(own) && python_agrees(own, "sys.version_info >= (3, 11)")
  python <- Find(usable, candidates)
  if (is.null(python)) {
    fail("No Python 3.11 or later was found. Name one with python = .", class = "gpdcm_setup_error")
  }
  run <- function(command, ...) {
    if (system2(command, shQuote(c(...))) != 0) {
      fail("`", paste(c(command, ...), collapse = " "), "` failed.", class = "gpdcm_setup_error")
    }
  }
  run(python, "-m", "venv", managed_folder())
  installed <- python_in(managed_folder())[1]
  run(installed, "-m", "pip", "install", "--upgrade", path.expand(package))
  message("Installed in ", managed_folder(), ". Restart R if it has already started Python.")
  invisible(installed)
}
