\name{as_svydesign}
\alias{as_svydesign}
\title{Hand Imputations to survey and mitools}
\description{
  Gives a fit's imputations with the weights, strata, clusters and replicate weights that
  \code{\link{fuse}} was given, for \code{with()} and \code{mitools::MIcombine()}. The imputations
  are those of \code{\link{impute}}. The two files are separate strata.
}
\usage{
as_svydesign(fit, m = 20, seed = NULL, target = "both", scale = NULL,
  observed_only = FALSE)
}
\arguments{
  \item{fit}{What \code{\link{fuse}} or \code{\link{load}} returns.}
  \item{m}{The number of imputations.}
  \item{seed}{By default the fit's.}
  \item{target}{The population, as in \code{\link{pool}}. If only one file has replicate weights,
    it must be \code{"a"} or \code{"b"}.}
  \item{scale}{As in \code{\link{pool}}. By default the weights are as given, if the target has
    weights.}
  \item{observed_only}{If \code{TRUE}, every imputed number is one that was observed in its
    column.}
}
\value{
  A \code{svyimputationList}.
}
\examples{
if (requireNamespace("survey", quietly = TRUE) && requireNamespace("mitools", quietly = TRUE)) {
  data(api, package = "survey")
  fit <- fuse(apiclus1[c("meals", "ell", "dnum", "pw")], apistrat[c("meals", "ell", "api00", "pw")],
    weights = "pw", cluster = list(a = "dnum"), method = "gower", k = 5, seed = 1
  )
  designs <- as_svydesign(fit, m = 5, target = "a")
  mitools::MIcombine(with(designs, survey::svymean(~api00)))
}
}
