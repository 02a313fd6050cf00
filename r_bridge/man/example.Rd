\name{example}
\alias{example}
\title{Example Files}
\description{
  Gives two files of 200 respondents each, cut from the public-domain extract of the 1996 American
  National Election Study that statsmodels distributes. The more Republican a respondent, the
  likelier to be in file A. A call with any argument goes to \code{utils::example()}.
}
\usage{
example(...)
}
\arguments{
  \item{...}{Nothing, or the arguments of \code{utils::example()}.}
}
\value{
  A list of the data frames \code{a}, \code{b} and \code{truth}, which has every column for all
  400.
}
\examples{
data <- example()
str(data$a)
}
