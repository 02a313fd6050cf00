\name{select_dim}
\alias{select_dim}
\alias{caic}
\title{Choose the Latent Dimension}
\description{
  \code{select_dim()} compares dimensions by fast inference, and fits the best. \code{caic(fit)},
  or \code{fit$caic}, is one latent model's consistent AIC; lower is better.
}
\usage{
select_dim(a, b, dims = 1:4, criterion = "caic", ...)

caic(fit)
}
\arguments{
  \item{a, b}{The files, as data frames or tibbles. Any cell may be missing.}
  \item{dims}{The candidates, among 1 to 4.}
  \item{criterion}{\code{"caic"}, or \code{"held_out"} for the smallest dimension that predicts
    held-out rows within one standard error of the best.}
  \item{...}{Any argument of \code{\link{fuse}} but \code{latent_dim}, by name.}
  \item{fit}{What \code{\link{fuse}} or \code{\link{load}} returns.}
}
\value{
  \code{select_dim()} gives a list of the comparison \code{table}, the chosen \code{fit} and the
  \code{criterion}, which prints and plots. \code{caic()} gives a number.
}
\examples{
data <- example()
chosen <- select_dim(data$a, data$b, 1:2, method = "lvm-mar", inference = "fast", starts = 1)
chosen
caic(chosen$fit)
plot_caic(chosen)
}
