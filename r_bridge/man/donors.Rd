\name{donors}
\alias{donors}
\title{Donors of a Matching}
\description{
  Gives the row of the other file that each row takes its values from.
}
\usage{
donors(fit, new = NULL, source = NULL)
}
\arguments{
  \item{fit}{What \code{\link{fuse}} or \code{\link{load}} returns.}
  \item{new}{Rows that the fit never saw, as a data frame. By default the fitted rows.}
  \item{source}{The file that the new rows are like: \code{"a"} or \code{"b"}.}
}
\value{
  A data frame with the \code{donor}, by its row name or number, and the \code{distance} to it.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "gower", k = 5, seed = 1)
head(donors(fit))
}
