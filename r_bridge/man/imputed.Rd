\name{imputed}
\alias{imputed}
\title{Mark the Imputed Cells}
\description{
  Says of each cell of the completed file whether it is imputed.
}
\usage{
imputed(fit, new = NULL, source = NULL)
}
\arguments{
  \item{fit}{A fit.}
  \item{new, source}{New rows, and the file that they are like: \code{"a"} or \code{"b"}.}
}
\value{
  A data frame of logical columns, with the rows and names of a completed file. A cell that is blank
  in every result is \code{FALSE}.
}
\examples{
data <- example()
head(imputed(fuse(data$a, data$b, method = "gower", seed = 1)))
}
