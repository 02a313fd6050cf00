\name{to_arviz}
\alias{to_arviz}
\alias{as_draws.gpdcm_fit}
\title{Posterior Draws}
\description{
  Gives the chains of a fit's identified quantities: noise SDs and predictions.
  \code{posterior::as_draws(fit)} gives them to the posterior package, as do \code{as_draws_df()}
  and \code{summarise_draws()}.
}
\usage{
to_arviz(fit)
}
\arguments{
  \item{fit}{A fit that ran chains, as under \code{inference = "nuts"}.}
}
\value{
  A list of the groups that ArviZ reads, \code{posterior} and \code{sample_stats}. Each is an
  array of iterations by chains by variables.
}
\examples{
data <- simulate(40, seed = 1)
# Far too few iterations for real use.
fit <- suppressWarnings(fuse(data$a, data$b,
  method = "lvm-mar", latent_dim = 1, inference = "nuts", backend = "stanli", starts = 1,
  chains = 1, warmup = 20, draws = 20, seed = 1
))
dim(to_arviz(fit)$posterior)
}
