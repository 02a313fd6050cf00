\name{pool}
\alias{pool}
\title{Pool an Analysis}
\description{
  Runs an analysis on each imputation, and pools the results by Rubin's rules. A call with neither
  a fit nor a list of data frames goes to \code{mice::pool()}. If mice is attached after this
  package, write \code{gpdcm::pool()} for the toolkit's form.
}
\usage{
pool(...)
}
\arguments{
  \item{...}{The arguments of the toolkit's form, or those of the masked function.}
}
\section{The toolkit's form}{
\preformatted{pool(fit, analysis, m = NULL, seed = NULL, target = "both", family = "gaussian",
  level = 0.95, weights = NULL, scale = "sample", strata = NULL, cluster = NULL,
  replicates = NULL)}
  \describe{
    \item{\code{fit}}{A fit, or a list of completed files from \code{\link{impute}}.}
    \item{\code{analysis}}{A formula, or a function of one completed file. A formula may use
      operators, \code{I()}, \code{factor()}, \code{log()}, \code{exp()}, \code{sqrt()} and
      \code{abs()}, and single values from its environment. Its terms have statsmodels' names, and
      treatment contrasts. A string is read as a statsmodels formula.

      A function returns a model that has \code{coef()} and \code{vcov()}; or
      \code{list(estimate = , variance = )}, with an optional \code{df}; or named numbers, whose
      variances come from the survey design, or without one from a bootstrap. Under a design a
      model's own variances are replaced by the design's. If the rows are weighted, the function
      must have an argument called \code{weights}, or return a result of the survey package, such
      as a \code{svyglm}, whose variances are kept. If its first argument is called \code{design},
      it receives the fit's survey design, holding one completed file.}
    \item{\code{m}}{The number of imputations to draw from a fit: 20 by default.}
    \item{\code{seed}}{By default the fit's, or 0 for a list.}
    \item{\code{target}}{The population: \code{"both"} for the stacked files, \code{"a"},
      \code{"b"}, or A's share of a mixture.}
    \item{\code{family}}{\code{gaussian}, \code{binomial} or \code{poisson}: the regression that a
      formula stands for.}
    \item{\code{level}}{The coverage of the intervals.}
    \item{\code{weights}}{For a list: its column of survey weights. A fit brings its own.}
    \item{\code{scale}}{\code{"sample"} rescales each file's weights to mean 1.
      \code{"population"} uses them as given, as totals need.}
    \item{\code{strata}, \code{cluster}, \code{replicates}}{For a list: its survey design, as in
      \code{\link{fuse}}. A fit brings its own.}
  }
}
\value{
  A data frame with a row per \code{term}: \code{estimate}, \code{std_error}, \code{df},
  \code{lower}, \code{upper}, \code{p_value}, the fraction of missing information \code{fmi},
  the \code{population}, the \code{scale}, and the \code{design} if there is one.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "gower", k = 5, seed = 1)
pool(fit, income ~ tv_news_days, m = 5)
pool(fit, function(frame) glm(vote ~ party, binomial, frame), m = 5)
}
