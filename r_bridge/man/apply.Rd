\name{apply}
\alias{apply}
\title{Complete a Large File}
\description{
  Completes the rows of a file that may be too large for memory, and writes them to another. A
  call that does not start with a fit goes to \code{base::apply()}.
}
\usage{
apply(...)
}
\arguments{
  \item{...}{The arguments of the toolkit's form, or those of the masked function.}
}
\section{The toolkit's form}{
\preformatted{apply(fit, path, out, source, m = NULL, best_guess = FALSE,
  observed_only = FALSE, seed = NULL, chunk_rows = NULL, progress = NULL, ...,
  marks = FALSE, bom = FALSE, escape_formulas = FALSE)}
  \describe{
    \item{\code{fit}}{What \code{\link{fuse}} or \code{\link{load}} returns.}
    \item{\code{path}}{The new rows. Text and Parquet files are streamed.}
    \item{\code{out}}{Ends in \code{.csv}, \code{.tsv}, \code{.parquet}, \code{.sav} or
      \code{.dta}.}
    \item{\code{source}}{The file that the new rows are like: \code{"a"} or \code{"b"}.}
    \item{\code{m}}{Write each row \code{m} times. By default once, completed by one draw.}
    \item{\code{best_guess}}{If \code{TRUE}, write means and most probable levels in place of
      draws.}
    \item{\code{observed_only}}{If \code{TRUE}, every imputed number is one that was observed in
      its column.}
    \item{\code{seed}}{By default the fit's.}
    \item{\code{chunk_rows}}{The rows of output held at once.}
    \item{\code{progress}}{Whether to show a progress bar. By default it shows in an interactive
      session or a terminal.}
    \item{\code{...}}{Arguments of \code{\link{read_table}}.}
    \item{\code{marks}}{If \code{TRUE}, add a column \code{NAME_imputed} for each modelled one, as
      \code{\link{imputed}} gives it.}
    \item{\code{bom}, \code{escape_formulas}}{As for \code{\link{write_table}}.}
  }
}
\value{
  The number of rows read, invisibly.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "gower", k = 5, seed = 1)
new <- tempfile(fileext = ".csv")
out <- tempfile(fileext = ".csv")
write_table(head(data$a), new)
apply(fit, new, out, source = "a")
read_table(out)
}
