\name{check_files}
\alias{check_files}
\alias{check_fit}
\alias{plot.gpdcm_file_check}
\alias{plot.gpdcm_fit_check}
\title{Check the Files and the Fit}
\description{
  \code{check_files()} compares two files on their common columns. \code{check_fit()} compares a
  fit's imputations with the observed values, and its model with the data. No check can test the
  association of outcomes that are never observed together.
}
\usage{
check_files(a, b, joint = NULL, common = NULL, types = NULL, weights = NULL,
  both = NULL, rename = NULL, recode = NULL, ignore = NULL, strata = NULL,
  cluster = NULL, replicates = NULL, universe = NULL, rules = NULL,
  group = NULL)

check_fit(fit, m = 100, seed = NULL)

\method{plot}{gpdcm_file_check}(x, column = NULL, ...)

\method{plot}{gpdcm_fit_check}(x, column = NULL, ...)
}
\arguments{
  \item{a, b}{The files, as data frames or tibbles. Any cell may be missing.}
  \item{joint}{Common columns whose cross-table is compared too.}
  \item{common, types, weights, both, rename, recode, ignore}{As in \code{\link{fuse}}.}
  \item{strata, cluster, replicates, universe, rules, group}{As in \code{\link{fuse}}.}
  \item{fit}{What \code{\link{fuse}} or \code{\link{load}} returns.}
  \item{m}{The number of replicates, at least 20.}
  \item{seed}{By default the fit's.}
  \item{x}{The result of either function.}
  \item{column}{A column whose distributions to draw, in place of the overview.}
  \item{...}{Must be empty.}
}
\value{
  A list of data frames and numbers, which prints a summary. Both have \code{columns}, with the
  distances for each column, and \code{distributions}. \code{check_files()} adds \code{overlap},
  \code{propensity}, \code{levels}, \code{units}, \code{joint} and \code{warnings}.
  \code{check_fit()} adds the \code{predictive} checks of a latent model.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "gower", k = 5, seed = 1)
check_files(data$a, data$b)
plot(check_fit(fit, m = 20), "vote")
}
