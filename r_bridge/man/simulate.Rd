\name{simulate}
\alias{simulate}
\title{Simulate Two Files}
\description{
  Simulates ten covariates, a normal outcome \code{y1} and a binary outcome \code{y2} from
  Gaussian processes, as in the paper's study. A call that starts with a model goes to
  \code{stats::simulate()}.
}
\usage{
simulate(...)
}
\arguments{
  \item{...}{The arguments of the toolkit's form, or those of the masked function.}
}
\section{The toolkit's form}{
\preformatted{simulate(n = 200, latent_dim = 2, sigma = 0.3, tau = c(1, 1), selection = 1,
  seed = NULL)}
  \describe{
    \item{\code{n}}{The units in both files together.}
    \item{\code{latent_dim}}{The true dimension, 1 to 4.}
    \item{\code{sigma}}{The noise SD of the normal columns.}
    \item{\code{tau}}{The kernel's variance and squared length-scale.}
    \item{\code{selection}}{How strongly a unit's latent position decides its file. 0 gives MCAR.}
    \item{\code{seed}}{The same seed gives the same result, in R and in Python. By default one is
      drawn from R's generator, so \code{set.seed()} repeats a run.}
  }
}
\value{
  A \code{gpdcm_split}, as from \code{\link{split}}, with the true positions as \code{latent}. Its
  \code{limit}, the best possible prediction, is computed at each use.
}
\examples{
data <- simulate(100, seed = 1)
data
head(data$a)
}
