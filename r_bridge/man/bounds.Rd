\name{bounds}
\alias{bounds}
\title{Bound an Association}
\description{
  Bounds the association of two outcomes without assuming conditional independence: each joint
  share of two columns with levels, and otherwise their correlation.
}
\usage{
bounds(fit, y1 = NULL, y2 = NULL, given = NULL, target = "both",
  estimator = "regression", m = 20, seed = NULL)
}
\arguments{
  \item{fit}{What \code{\link{fuse}} or \code{\link{load}} returns.}
  \item{y1, y2}{An outcome of each file. A file's only outcome need not be named.}
  \item{given}{The common columns to condition on.}
  \item{target}{The population: \code{"both"} for the stacked files, \code{"a"}, \code{"b"}, or
    A's share of a mixture.}
  \item{estimator}{For a correlation: \code{"regression"} or \code{"moriarity-scheuren"}.}
  \item{m}{The number of imputations.}
  \item{seed}{By default the fit's.}
}
\value{
  A data frame. \code{lower} and \code{upper} are the bounds without the common columns, and
  \code{lower_x} and \code{upper_x} those with them. \code{independent} is the value under
  conditional independence, and \code{model} the fit's. The attributes \code{quantity} and
  \code{given} say what was bounded.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "gower", k = 5, seed = 1)
bounds(fit, "party", "vote", m = 5)
}
