\name{install_gpdcm}
\alias{install_gpdcm}
\title{Install the Python Toolkit}
\description{
  Makes a virtual environment under \code{tools::R_user_dir("gpdcm")}, and installs the toolkit in
  it with pip. Later sessions find it by themselves.
}
\usage{
install_gpdcm(package, python = NULL)
}
\arguments{
  \item{package}{What pip installs: the folder of the toolkit's source, a wheel, or a
    requirement.}
  \item{python}{Python 3.11 or later, to make the environment from. By default the one on the
    \code{PATH}.}
}
\value{
  The path of the environment's Python, invisibly.
}
\examples{
\dontrun{
install_gpdcm("~/gpdcm-stan")
}
}
