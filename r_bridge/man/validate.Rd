\name{validate}
\alias{validate}
\alias{plot.gpdcm_validation}
\title{Test a Fit on Your Own Data}
\description{
  Hides what the files observe and imputes it again: a third of each file, and for the link a
  pretended fusion of two halves of each file. The fit is scored beside matching and a plain
  regression, and each imputed column gets a verdict. That takes three fits by fast inference.

  A call on anything but a fit goes to the \code{validate()} of another attached package.
}
\usage{
validate(...)

\method{plot}{gpdcm_validation}(x, ...)
}
\arguments{
  \item{...}{The arguments of the toolkit's form, or those of the masked function. For
    \code{plot()}, it must be empty.}
  \item{x}{The result of \code{validate()}.}
}
\section{The toolkit's form}{
\preformatted{validate(fit, link = TRUE, seed = NULL, progress = NULL)}
  \describe{
    \item{\code{fit}}{What \code{\link{fuse}} or \code{\link{load}} returns.}
    \item{\code{link}}{With \code{FALSE}, leave out the two pretended fusions.}
    \item{\code{seed}}{By default the fit's.}
    \item{\code{progress}}{As in \code{\link{fuse}}.}
  }
}
\value{
  A list, which prints the verdict. \code{passed} is one logical value. \code{columns} has each
  outcome's verdict, with its reason and remedy. \code{scores}, \code{tests} and \code{link} hold
  the figures, and \code{notes} says what was not tested and what no test can show.
}
\examples{
data <- example()
result <- validate(fuse(data$a, data$b, method = "gower", k = 5, seed = 1))
result$passed
plot(result)
}
