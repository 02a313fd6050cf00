\name{report}
\alias{report}
\title{Write a Report}
\description{
  Writes one self-contained HTML page: the assumptions, checks, diagnostics and bounds.
}
\usage{
report(fit, path)
}
\arguments{
  \item{fit}{What \code{\link{fuse}} or \code{\link{load}} returns.}
  \item{path}{The file to write.}
}
\value{
  \code{NULL}, invisibly.
}
\examples{
data <- example()
fit <- fuse(data$a[c("age", "party")], data$b[c("age", "vote")], method = "gower")
report(fit, tempfile(fileext = ".html"))
}
