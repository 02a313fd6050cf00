\name{calibrate}
\alias{calibrate}
\title{Rake Two Files' Weights to the Same Margins}
\description{
  Rakes the weights of two files to the same margins of their common columns, or to given totals.
  A call on anything but data frames goes to \code{survey::calibrate()}.
}
\usage{
calibrate(...)
}
\arguments{
  \item{...}{The arguments of the toolkit's form, or those of the masked function.}
}
\section{The toolkit's form}{
\preformatted{calibrate(a, b, weights = NULL, common = NULL, totals = NULL, strata = NULL,
  cluster = NULL, replicates = NULL, types = NULL, rename = NULL, recode = NULL,
  ignore = NULL)}
  \describe{
    \item{\code{a}, \code{b}}{The two data frames.}
    \item{\code{weights}}{As in \code{\link{fuse}}. A file without weights starts from equal ones,
      and gains a column.}
    \item{\code{common}}{The columns to rake on. By default those in \code{totals}, or without it
      all common columns.}
    \item{\code{totals}}{A list with, for a column, a named vector of its levels' totals, or the
      sum of a number. Any other margin is the mean of the files' own, by their numbers of rows.}
    \item{\code{strata}, \code{cluster}, \code{replicates}}{As in \code{\link{fuse}}. They are no
      margins. A row's replicate weights are multiplied as its weight is.}
    \item{\code{types}, \code{rename}, \code{recode}, \code{ignore}}{As in \code{\link{fuse}}. They
      do not change the files that are returned.}
  }
}
\value{
  A list of the files \code{a} and \code{b} with their new weights, the names of those
  \code{weights}, their \code{spread} before and after, and the \code{margins}.
}
\examples{
a <- data.frame(sex = rep(c("F", "M"), 20), w = 5)
b <- data.frame(sex = rep(c("F", "F", "F", "M"), 10), w = 5)
calibrate(a, b, weights = "w", totals = list(sex = c(F = 120, M = 80)))
}
