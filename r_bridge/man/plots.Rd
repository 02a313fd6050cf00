\name{plots}
\alias{plot_latent}
\alias{plot_selection}
\alias{plot_predictions}
\alias{plot_relation}
\alias{plot_errors}
\alias{plot_caic}
\alias{plot_sensitivity}
\alias{plot.gpdcm_fit}
\alias{plot.gpdcm_dim_selection}
\alias{plot.gpdcm_sensitivity}
\title{Figures}
\description{
  Each function draws one image on the current device, in the next panel.

  \code{plot_latent()} draws the latent positions by file. \code{plot_predictions()} draws
  predictions against true values, and \code{plot_relation()} one column against another.
  \code{plot_errors()} draws each method's error ratios, \code{plot_caic()} the CAIC by dimension,
  and \code{plot_sensitivity()} an estimate under each departure. \code{plot_selection()} draws
  each account of why the files differ: its probability, and its shift of each outcome.

  \code{plot(fit)} draws the latent positions, or for a matching the result of
  \code{\link{check_fit}}.
}
\usage{
plot_latent(fit)

plot_selection(fit)

plot_predictions(fits, truth, column)

plot_relation(sources, x, y)

plot_errors(study)

plot_caic(selections)

plot_sensitivity(result)

\method{plot}{gpdcm_fit}(x, ...)

\method{plot}{gpdcm_dim_selection}(x, ...)

\method{plot}{gpdcm_sensitivity}(x, ...)
}
\arguments{
  \item{fit}{A latent model.}
  \item{fits}{A fit, or a list of fits whose names label them.}
  \item{truth}{As in \code{\link{compare}}.}
  \item{column}{An outcome.}
  \item{sources}{A fit or a data frame, or a list of them.}
  \item{x}{The column on the horizontal axis. For \code{plot()}, the object to draw.}
  \item{y}{The column on the vertical axis.}
  \item{study}{From \code{\link{simulation_study}} or \code{\link{compare}}.}
  \item{selections}{From \code{\link{select_dim}}, or a list of those.}
  \item{result}{From \code{\link{sensitivity}}.}
  \item{...}{Must be empty.}
}
\value{
  \code{NULL}, invisibly.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "lvm-nmar", inference = "fast", starts = 1, seed = 1)
plot_latent(fit)
plot_selection(fit)
plot_predictions(fit, data$truth, "income")
plot_relation(list(truth = data$truth, model = fit), "income", "tv_news_days")
}
