\name{sensitivity}
\alias{sensitivity}
\alias{compare_mechanisms}
\title{Vary the Assumptions}
\description{
  \code{sensitivity()} pools an analysis under departures from a latent model's assumptions, one
  at a time. \code{compare_mechanisms()} pools it with and without selection on anything but the
  common columns, which takes a second fit.
}
\usage{
sensitivity(fit, analysis, y1 = NULL, y2 = NULL, term = NULL, threshold = 0,
  dependence = c(-0.9, -0.6, -0.3, 0.3, 0.6, 0.9), shift = c(-1, -0.5, -0.25,
  0.25, 0.5, 1), levels = NULL, m = 20, seed = NULL, target = "both",
  family = "gaussian", level = 0.95)

compare_mechanisms(fit, analysis, m = 20, seed = NULL, target = "both",
  family = "gaussian", level = 0.95, progress = NULL)
}
\arguments{
  \item{fit}{What \code{\link{fuse}} or \code{\link{load}} returns.}
  \item{analysis, m, seed, target, family, level}{As in \code{\link{pool}}.}
  \item{y1, y2}{An outcome of each file. A file's only outcome need not be named.}
  \item{term}{The estimate to follow, where there are several besides an intercept.}
  \item{threshold}{The value of the estimate at which the conclusion changes.}
  \item{dependence}{Shares of the way from the fit's own link between \code{y1} and \code{y2},
    given the common columns, to a correlation of -1 or 1. \code{NULL} for none.}
  \item{shift}{Amounts added to the unobserved \code{y1}, and then \code{y2}, in SDs of the
    normal score for numbers and ordinals, and in log odds for a level. \code{NULL} for none.}
  \item{levels}{The level that counts as more of an unordered outcome, as in \code{c(party =
    "Republican")}.}
  \item{progress}{Whether to show a progress bar. By default it shows in an interactive session or
    a terminal.}
}
\value{
  \code{sensitivity()} gives a list of the pooled \code{table}, the \code{tipping} points, the
  \code{term} and the \code{threshold}, which prints and plots. \code{compare_mechanisms()} gives
  the table of \code{\link{pool}}, by \code{mechanism}.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "lvm-nmar", inference = "fast", starts = 1, seed = 1)
result <- sensitivity(fit, income ~ tv_news_days, "tv_news_days", "income",
  dependence = c(-0.5, 0.5), shift = NULL, m = 3
)
result
plot_sensitivity(result)
compare_mechanisms(fit, income ~ 1, m = 3)
}
