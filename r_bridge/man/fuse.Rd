\name{fuse}
\alias{fuse}
\alias{summary.gpdcm_fit}
\title{Fuse Two Files}
\description{
  Fits a latent model or a matching to two files on different units, which share some columns.
  With a latent model, each outcome's values come from the model or from similar rows of the other
  file, whichever predicts it better, and the accounts of why the files differ are weighed.
}
\usage{
fuse(a, b, method = "gpdcm-nmar", common = NULL, types = NULL, latent_dim = 2,
  inference = "auto", backend = "auto", seed = NULL, weights = NULL,
  both = NULL, rename = NULL, recode = NULL, ignore = NULL, literal = FALSE,
  exact = FALSE, basis_size = NULL, starts = NULL, chains = NULL, warmup = NULL,
  draws = NULL, k = 1, max_uses = NULL, classes = NULL, progress = NULL,
  values_from = "auto", selected_on = NULL, linked = NULL, strata = NULL,
  cluster = NULL, replicates = NULL, universe = NULL, rules = NULL,
  group = NULL, fill_gaps = TRUE)

\method{summary}{gpdcm_fit}(object, ...)
}
\arguments{
  \item{a, b}{The files, as data frames or tibbles. Any cell may be missing.}
  \item{method}{\code{"gpdcm-nmar"}, \code{"gpdcm-mar"}, \code{"lvm-nmar"} or \code{"lvm-mar"} for
    a latent model, with Gaussian-process or linear functions, and with or without selection on
    anything but the common columns. \code{"mahalanobis"}, \code{"propensity"} or \code{"gower"} for
    matching.}
  \item{common}{The X columns. By default all shared ones but identifiers, weights, dates and free
    text.}
  \item{types}{Types by column, as in \code{c(region = "categorical")}: \code{"continuous"},
    \code{"binary"}, \code{"count"}, \code{"categorical"} or \code{"ordinal"}. By default they are
    inferred.}
  \item{latent_dim}{1 to 4, or \code{"auto"} to choose as \code{\link{select_dim}} does.}
  \item{inference}{\code{"nuts"}, the variational \code{"fast"}, or the random walk \code{"rwmh"}.
    \code{"auto"} is NUTS where that is affordable and expected to converge: for a small linear
    model with one latent dimension.}
  \item{backend}{What runs Stan: \code{"auto"}, \code{"cmdstanpy"} or \code{"stanli"}.}
  \item{seed}{The same seed gives the same result, in R and in Python. By default one is drawn
    from R's generator, so \code{set.seed()} repeats a run.}
  \item{weights}{The column of survey weights, or \code{c(a = "w1", b = "w2")}.}
  \item{both}{A third file that observes outcomes of A and of B together.}
  \item{rename}{\code{c(old = "new")}, in whichever file. The other arguments use the new names.}
  \item{recode}{New values by column, as in \code{list(sex = c("1" = "M", "9" = NA))}. Wrap that
    in \code{list(b = )} for one file.}
  \item{ignore}{Columns to carry through without modelling them.}
  \item{literal}{If \code{TRUE}, fit the paper's model as it stands, with no marginal transforms
    or linear terms. It then supplies every value, and selection is on the latent position.}
  \item{exact}{If \code{TRUE}, use the exact Gaussian process in place of its basis expansion.}
  \item{basis_size}{The number of basis functions.}
  \item{starts}{The number of variational starts.}
  \item{chains, warmup, draws}{The number of chains, and each one's iterations during and after
    warm-up. Without \code{draws}, NUTS lengthens chains that are on their way to converging.}
  \item{k}{Matching: draw the donor among the \code{k} nearest.}
  \item{max_uses}{Matching: use each donor at most this often.}
  \item{classes}{Matching: common columns on which a donor must equal its recipient.}
  \item{progress}{Whether to show a progress bar. By default it shows in an interactive session or
    a terminal.}
  \item{values_from}{What supplies a latent model's imputed values: \code{"model"},
    \code{"donors"}, or \code{"auto"} to choose for each outcome.}
  \item{selected_on}{Why the files differ: \code{"nothing"}, \code{"common"}, \code{"latent"}, or
    names of columns. By default these accounts are weighed from the data.}
  \item{linked}{Outcomes of A and of B that measure one trait: \code{c(y1 = "y2")} or
    \code{list(c("y1", "y2"))}. With their rank correlation: \code{list(y1 = c(y2 = 0.7))}, or a
    data frame with those three columns.}
  \item{strata, cluster}{The columns of the survey design, given like \code{weights}.}
  \item{replicates}{The replicate weights: their columns, their stem, \code{"stem:method"}, or a
    list with \code{columns}, \code{method} and \code{rho}. Or one of those for each file.}
  \item{universe}{Who was asked a column, as in \code{c(cigarettes = "smokes == 'yes'")}. Other
    rows are \code{NA} in every result, and do not enter the column's fit.}
  \item{rules}{Conditions that every imputed row meets, as text: \code{"savings <= income"}.}
  \item{group}{The column that names households. What the donors' members share is imputed once
    for each.}
  \item{fill_gaps}{If \code{FALSE}, the blanks that a file left in its own columns stay blank.}
  \item{object}{A fit.}
  \item{...}{Ignored.}
}
\value{
  A \code{gpdcm_fit}: a list of \code{method}, \code{inference}, \code{backend},
  \code{latent_dim}, \code{seed}, \code{warnings}, and the data frames \code{columns},
  \code{diagnostics} and \code{selection}. \code{summary()} prints the diagnostics too. A fit holds
  every input row, and \code{saveRDS()} carries it to another session.

  \code{selection} has a row for each \code{account} of why the files differ: \code{"nothing"},
  \code{"common"}, \code{"latent"} and each outcome. Beside its \code{probability}, an outcome's
  column is that outcome's mean in the other file less that in its own, in SDs, if the account is
  right. \code{\link{plot_selection}} draws it.
}
\examples{
data <- example()
fit <- fuse(data$a, data$b, method = "lvm-nmar", inference = "fast", starts = 1, seed = 1)
fit
fit$columns
fit$selection
}
