\name{predict.gpdcm_fit}
\alias{predict.gpdcm_fit}
\alias{predict_proba}
\alias{impute}
\title{Predict and Impute}
\description{
  \code{predict()} gives the best guess for each missing cell: its mean, or its most probable
  level. \code{predict_proba()} gives each level's probability. Best guesses vary less than real
  values, so for any analysis use \code{impute()}, which draws completed files.

  A latent model's guesses and probabilities average 120 simulated draws, unless it is
  \code{literal}.
}
\usage{
\method{predict}{gpdcm_fit}(object, new = newdata, source = NULL, ...,
  newdata = NULL)

predict_proba(fit, column, new = NULL, source = NULL)

impute(fit, new = NULL, source = NULL, m = 20, seed = NULL,
  observed_only = FALSE)
}
\arguments{
  \item{object, fit}{What \code{\link{fuse}} or \code{\link{load}} returns.}
  \item{new}{Rows that the fit never saw, as a data frame. By default the fitted rows.}
  \item{source}{The file that the new rows are like: \code{"a"} or \code{"b"}.}
  \item{newdata}{Another name for \code{new}.}
  \item{...}{Must be empty.}
  \item{column}{A column with levels.}
  \item{m}{The number of imputations.}
  \item{seed}{By default the fit's.}
  \item{observed_only}{If \code{TRUE}, every imputed number is one that was observed in its
    column.}
}
\value{
  A data frame, or from \code{impute()} a list of \code{m}. Observed cells are unchanged, and
  columns keep their class, except that integers become doubles where they receive fractions.

  The fitted rows are led by the columns \code{source} (\code{"a"} or \code{"b"}) and \code{row},
  the row's name or number in its own file. New rows keep their row names.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "gower", k = 5, seed = 1)
head(predict(fit))
head(predict_proba(fit, "vote"))
impute(fit, head(data$a, 3), source = "a", m = 2)
}
