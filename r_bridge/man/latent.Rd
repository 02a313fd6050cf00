\name{latent}
\alias{latent}
\title{Latent Positions}
\description{
  Gives each fitted row's mean latent position. Only distances mean anything: the axes can be
  rotated at will.
}
\usage{
latent(fit)
}
\arguments{
  \item{fit}{What \code{\link{fuse}} or \code{\link{load}} returns.}
}
\value{
  A data frame of \code{source}, \code{row}, \code{z1}, \code{z2} and so on.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "lvm-nmar", inference = "fast", starts = 1, seed = 1)
head(latent(fit))
}
