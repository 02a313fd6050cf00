\name{report}
\alias{report}
\title{Write a Report}
\description{
  Writes one self-contained HTML page. It opens with the verdict of \code{\link{validate}}, and folds
  the assumptions, checks, diagnostics and bounds away below.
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
