\name{compare}
\alias{compare}
\title{Compare Methods}
\description{
  Fits several methods, and scores their predictions against Mahalanobis matching.
}
\usage{
compare(a, b = NULL, truth = NULL, methods = c("mahalanobis", "lvm-mar",
  "lvm-nmar", "gpdcm-mar", "gpdcm-nmar"), seed = NULL, progress = NULL, ...)
}
\arguments{
  \item{a, b}{The files. Or give the result of \code{\link{split}} or \code{\link{simulate}}
    alone.}
  \item{truth}{The hidden outcomes: a data frame with the columns \code{source} and \code{row}, or
    \code{list(a = , b = )} of data frames with the files' row names. Without it, a fifth of each
    file's outcomes are hidden and predicted.}
  \item{methods}{Methods of \code{\link{fuse}}. Mahalanobis matching is always run.}
  \item{seed}{The same seed gives the same result, in R and in Python. By default one is drawn
    from R's generator, so \code{set.seed()} repeats a run.}
  \item{progress}{Whether to show a progress bar. By default it shows in an interactive session or
    a terminal.}
  \item{...}{Other arguments of \code{\link{fuse}}, by name. Each goes to the methods that take
    it.}
}
\value{
  A data frame with a row per \code{method} and \code{outcome}: the mean squared error \code{mse}
  over \code{cells} cells, its \code{ratio} to that of Mahalanobis matching, and \code{ratio_se}.
}
\examples{
data <- example()
compare(data$a, data$b, data$truth, methods = "gower", seed = 1)
}
