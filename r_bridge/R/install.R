# install_gpdcm(): from a fresh R to a Python that has the toolkit.

# This line runs when the R package is installed, in its source folder. If that is part of a clone,
# the package thereby carries the Python half of its own release, and outlives the clone.
carried_source <- local({
  top <- file.path("..", c("pyproject.toml", "README.md", "LICENSE"))
  folders <- file.path("..", c("gpdcm_stan", "stan", "r_bridge"))
  if (all(file.exists(c(top, folders)))) {
    files <- c(top, list.files(folders, recursive = TRUE, full.names = TRUE))
    files <- grep("__pycache__", files, value = TRUE, invert = TRUE)
    content <- lapply(files, function(file) readBin(file, "raw", file.size(file)))
    stats::setNames(content, substring(files, 4))
  }
})

# If instead that folder came with a wheel, the wheel's environment has the toolkit.
wheel_folder <- local({
  site <- normalizePath(file.path("..", "..", ".."), winslash = "/")
  if (dir.exists(file.path(site, "gpdcm_stan", "_bundled"))) {
    sub("/(Lib|lib(64)?/python[^/]*)/(site|dist)-packages$", "", site)
  }
})

install_gpdcm <- function(package = NULL, python = NULL) {
  if (is.null(package)) package <- own_source()
  if (!requireNamespace("reticulate", quietly = TRUE)) utils::install.packages("reticulate")
  need("reticulate", "Starting Python from R")
  run <- function(command, ...) {
    if (system2(command, shQuote(c(...))) != 0) {
      fail("`", paste(c(command, ...), collapse = " "), "` failed.", class = "gpdcm_setup_error")
    }
  }
  installed <- python_in(managed_folder())[1]
  if (!is.null(python) || !is_new_enough(installed)) {
    starter <- starter_python(python)
    run(starter, "-m", "venv", "--clear", managed_folder())
  }
  run(installed, "-m", "pip", "install", "--upgrade", path.expand(package))
  next_step <- if (nzchar(Sys.getenv("RETICULATE_PYTHON"))) {
    " RETICULATE_PYTHON names another Python: unset it to use this one."
  } else if (reticulate::py_available()) {
    " Restart R, which has already started another Python."
  }
  message("Installed in ", managed_folder(), ".", next_step)
  invisible(installed)
}

# What pip is to install. It is never the bare name, which on a public index may be a stranger's.
own_source <- function(files = carried_source, about = utils::packageDescription("gpdcm")) {
  if (!is.null(files)) {
    folder <- tempfile("gpdcm-stan")
    for (name in names(files)) {
      dir.create(dirname(file.path(folder, name)), recursive = TRUE, showWarnings = FALSE)
      writeBin(files[[name]], file.path(folder, name))
    }
    return(folder)
  }
  # remotes and pak build the package away from its clone, and note where that was.
  if (identical(about$RemoteType, "github") && identical(about$RemoteHost, "api.github.com")) {
    repository <- paste(about$RemoteUsername, about$RemoteRepo, sep = "/")
    return(paste0("https://github.com/", repository, "/archive/", about$RemoteSha, ".zip"))
  }
  folders <- c(dirname(as.character(about$RemoteUrl)), ".")
  is_clone <- function(folder) all(file.exists(file.path(folder, c("pyproject.toml", "gpdcm_stan"))))
  clone <- Find(is_clone, folders)
  if (is.null(clone)) {
    fail(
      "This copy of the R package was built without the toolkit's Python source. Give the folder ",
      "of a clone, or a wheel: install_gpdcm(\"path/to/gpdcm-stan\").",
      class = "gpdcm_setup_error"
    )
  }
  normalizePath(clone)
}

is_new_enough <- function(python) {
  file.exists(python) && python_agrees(python, "sys.version_info >= (3, 11)")
}

starter_python <- function(python) {
  candidates <- if (is.null(python)) system_pythons() else Sys.which(path.expand(python))
  found <- Find(is_new_enough, candidates)
  if (is.null(found) && is.null(python) && interactive()) {
    if (isTRUE(utils::askYesNo("No Python 3.11 or later was found. Download one?"))) {
      found <- reticulate::install_python("3.12:latest")
    }
  }
  if (is.null(found)) {
    fail(
      "No Python 3.11 or later was found. Install one from python.org, or name one with python = .",
      class = "gpdcm_setup_error"
    )
  }
  found
}

# Neither Windows's installer nor a program started from the Dock on macOS has Python on the PATH.
system_pythons <- function() {
  usual <- c(
    file.path(Sys.getenv("LOCALAPPDATA"), "Programs/Python/Python3*/python.exe"),
    file.path(Sys.getenv("ProgramFiles"), "Python3*/python.exe"),
    "/Library/Frameworks/Python.framework/Versions/3.*/bin/python3",
    "/opt/homebrew/bin/python3", "/usr/local/bin/python3", "~/.pyenv/versions/3.*/bin/python3"
  )
  named <- Sys.which(c("python3", "python", paste0("python3.", 11:20), "py"))
  c(named[nzchar(named)], Sys.glob(chartr("\\", "/", usual)))
}
