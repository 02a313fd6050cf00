\name{as_mids}
\alias{as_mids}
\title{Hand Imputations to mice}
\description{
  Gives a fit's imputations as a mice object, for \code{with()}, \code{mice::pool()} and
  \code{mice::complete()}. They are those of \code{\link{impute}}. Survey weights stay a column,
  which the analysis must use itself.
}
\usage{
as_mids(fit, m = 20, seed = NULL, observed_only = FALSE)
}
\arguments{
  \item{fit}{What \code{\link{fuse}} or \code{\link{load}} returns.}
  \item{m}{The number of imputations.}
  \item{seed}{By default the fit's.}
  \item{observed_only}{If \code{TRUE}, every imputed number is one that was observed in its
    column.}
}
\value{
  A \code{mids} object. It has no chains to plot or to continue.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "gower", k = 5, seed = 1)
if (requireNamespace("mice", quietly = TRUE)) {
  summary(pool(with(as_mids(fit, m = 5), lm(income ~ tv_news_days))))
}
}
