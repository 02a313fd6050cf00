\name{install_gpdcm}
\alias{install_gpdcm}
\title{Install the Python Toolkit}
\description{
  Makes a virtual environment under \code{tools::R_user_dir("gpdcm")}, and installs the toolkit in
  it with pip. This session and later ones find it by themselves. It also installs the R package
  reticulate if that is missing, and offers to download Python if there is none.
}
\usage{
install_gpdcm(package = NULL, python = NULL)
}
\arguments{
  \item{package}{What pip installs: the folder of the toolkit's source, a wheel, or a
    requirement. By default the source that this package was installed from.}
  \item{python}{Python 3.11 or later, to make the environment from. By default one on the
    \code{PATH} or in a usual place.}
}
\value{
  The path of the environment's Python, invisibly.
}
\examples{
\dontrun{
install_gpdcm()
}
}
