\name{split}
\alias{split}
\title{Split a Table to Test a Fusion}
\description{
  Splits a table into two files on different units, and keeps the truth. A call that does not name
  the outcomes of both files goes to \code{base::split()}.
}
\usage{
split(...)
}
\arguments{
  \item{...}{The arguments of the toolkit's form, or those of the masked function.}
}
\section{The toolkit's form}{
\preformatted{split(table, a_only, b_only, mechanism = "mcar", on = NULL, strength = 1,
  seed = NULL)}
  \describe{
    \item{\code{table}}{A data frame with a row per unit.}
    \item{\code{a_only, b_only}}{The outcomes that only file A, or only file B, keeps.}
    \item{\code{mechanism}}{The file depends on nothing (\code{"mcar"}), a common column
      (\code{"mar"}) or an outcome (\code{"nmar"}).}
    \item{\code{on}}{That column. By default the first common one, or the first of \code{a_only}.}
    \item{\code{strength}}{The log odds of file A per unit of that column's normal score.}
    \item{\code{seed}}{The same seed gives the same result, in R and in Python. By default one is
      drawn from R's generator, so \code{set.seed()} repeats a run.}
  }
}
\value{
  A \code{gpdcm_split}: a list of \code{a}, \code{b}, \code{truth} and \code{seed}, which
  \code{\link{compare}} takes.
}
\examples{
split(iris, "Petal.Length", "Petal.Width", mechanism = "mar", seed = 1)
names(split(iris, iris$Species))
}
