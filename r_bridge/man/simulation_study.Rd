\name{simulation_study}
\alias{simulation_study}
\title{Run a Simulation Study}
\description{
  Simulates many data sets, and scores each method and the best possible prediction on every one.
}
\usage{
simulation_study(replicates = 300, methods = c("mahalanobis", "lvm-mar",
  "lvm-nmar", "gpdcm-mar", "gpdcm-nmar"), inference = "fast", n = 200,
  latent_dim = 2, sigma = 0.3, tau = c(1, 1), selection = 1, seed = 0,
  folder = NULL, progress = NULL, ...)
}
\arguments{
  \item{replicates}{How many, or a vector of their numbers. For one number, write \code{list(7)}.}
  \item{methods}{Methods of \code{\link{fuse}}. Mahalanobis matching is always run.}
  \item{inference}{As in \code{\link{fuse}}.}
  \item{n, latent_dim, sigma, tau, selection}{As in \code{\link{simulate}}, but \code{sigma} may
    have several values.}
  \item{seed}{The study's seed. Its default is fixed, so that repeating a call resumes it.}
  \item{folder}{Keeps each fit's scores, and supplies those that were computed with the same
    settings.}
  \item{progress}{Whether to show a progress bar. By default it shows in an interactive session or
    a terminal.}
  \item{...}{Other arguments of \code{\link{fuse}}, by name. Each goes to the methods that take
    it.}
}
\value{
  A data frame with a row per \code{sigma}, \code{replicate}, \code{method} and \code{outcome},
  and the scores of \code{\link{compare}}.
}
\examples{
study <- simulation_study(2, methods = "gower", n = 60, latent_dim = 1)
plot_errors(study)
}
