\name{save}
\alias{save}
\alias{load}
\title{Save and Load a Fit}
\description{
  \code{save(fit, path)} writes a file that opens in R, in Python and on the command line, in this
  release and every later one. \strong{It holds every input row}, unless \code{rows = FALSE}.

  A call with the argument \code{file} goes to \code{base::save()}, and any file but a saved fit
  to \code{base::load()}.
}
\usage{
save(...)

load(file, envir = parent.frame(), verbose = FALSE, path = NULL)
}
\arguments{
  \item{...}{The arguments of the toolkit's form, or those of the masked function.}
  \item{file, path}{The file to load.}
  \item{envir, verbose}{For \code{base::load()}.}
}
\section{The toolkit's form}{
\preformatted{save(fit, path, rows = TRUE)}
  \describe{
    \item{\code{fit}}{What \code{\link{fuse}} or \code{\link{load}} returns.}
    \item{\code{path}}{The file to write.}
    \item{\code{rows}}{If \code{FALSE}, a latent model is saved without its rows, and then
      completes new rows only. Donors are rows, so the model then supplies every value.}
  }
}
\value{
  \code{load()} returns the fit.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "gower", k = 5, seed = 1)
path <- tempfile(fileext = ".gpdcm")
save(fit, path)
identical(predict(load(path)), predict(fit))
}
