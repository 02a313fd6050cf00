\name{read_table}
\alias{read_table}
\alias{write_table}
\title{Read and Write Tables}
\description{
  Reads a CSV, TSV, Excel, Parquet, SPSS, Stata, SAS or RDS file, finding its layout and column
  types. Writes the format that the file's ending names: \code{.csv}, \code{.tsv}, \code{.xlsx},
  \code{.parquet}, \code{.sav} or \code{.dta}.
}
\usage{
read_table(path, encoding = NULL, sep = NULL, decimal = NULL, header_row = NULL,
  sheet = NULL, missing = NULL, text = NULL)

write_table(frame, path, bom = FALSE, escape_formulas = FALSE)
}
\arguments{
  \item{path}{The file.}
  \item{encoding}{The character encoding, such as \code{"cp1251"}.}
  \item{sep}{The character between cells, or \code{"tab"}.}
  \item{decimal}{The decimal mark.}
  \item{header_row}{The line that holds the column names.}
  \item{sheet}{The sheet's name or position.}
  \item{missing}{Further spellings, codes or labels that mean missing.}
  \item{text}{Columns to keep as they are spelled.}
  \item{frame}{A data frame. Row names that are not numbers become the column \code{row}.}
  \item{bom}{Start a text file with a byte-order mark, so that Excel shows accents.}
  \item{escape_formulas}{In a text file, put an apostrophe before text that a spreadsheet would
    run as a formula. By default such text gets a warning.}
}
\value{
  \code{read_table()} returns a data frame.
}
\examples{
path <- tempfile(fileext = ".csv")
write_table(data.frame(id = c("007", "008"), income = c(1234.5, -9)), path)
read_table(path, missing = -9)
}
