\name{gpdcm-package}
\alias{gpdcm}
\title{Statistical Data Fusion}
\description{
  Fuses two files on different units, A = (X, Y1) and B = (X, Y2), into one. Start with
  \code{\link{fuse}}. The statistics are those of the Python toolkit gpdcm-stan, whose names and
  numbers these functions share.
}
\details{
  \strong{Python.} It starts at the first call. \code{RETICULATE_PYTHON} chooses it. Otherwise it
  is the first that has the toolkit among the active virtual or conda environment, \code{.venv},
  the one made by \code{\link{install_gpdcm}}, the one behind the command \code{gpdcm}, and those
  on the \code{PATH}.

  \strong{Shared names.} \code{\link{apply}}, \code{\link{example}}, \code{\link{load}},
  \code{\link{pool}}, \code{\link{save}}, \code{\link{simulate}} and \code{\link{split}} mask
  functions of base R and mice, and pass on every call that is meant for those. A package attached
  later can mask them in turn; then write \code{gpdcm::pool()}.

  \strong{Conditions.} Errors inherit from \code{gpdcm_error}, and are a \code{gpdcm_input_error},
  \code{gpdcm_sampler_error}, \code{gpdcm_setup_error} or \code{gpdcm_python_error}. Warnings are
  of class \code{gpdcm_warning}.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "gower", k = 5, seed = 1)
head(predict(fit))
}
