pool_analysis <- function(fit, analysis, m = NULL, seed = NULL, target = "both",
                          family = "gaussian", level = 0.95, weights = NULL, scale = "sample",
                          strata = NULL, cluster = NULL, replicates = NULL) {
  family <- family_name(family)
  # mice::complete(, "all") names its files, and Python would take those for a mapping.
  if (is.list(fit) && length(fit) && all(vapply(fit, is.data.frame, NA))) fit <- unname(c(fit))
  analysis <- survey_aware(analysis, fit, target, scale)
  call_python("pool", own_arguments())
}

calibrate_files <- function(a, b, weights = NULL, common = NULL, totals = NULL, strata = NULL,
                            cluster = NULL, replicates = NULL, types = NULL, rename = NULL,
                            recode = NULL, ignore = NULL) {
  # table() and tapply() give arrays, whose names would be lost.
  if (!is.null(totals)) totals <- lapply(totals, function(x) stats::setNames(c(x), names(x)))
  call_python("calibrate", own_arguments())
}

# Where survey is attached later, its generic hides this package's function.
calibrate.data.frame <- function(design, ...) {
  if (missing(design)) calibrate_files(...) else calibrate_files(design, ...)
}

bounds <- function(fit, y1 = NULL, y2 = NULL, given = NULL, target = "both",
                   estimator = "regression", m = 20, seed = NULL) {
  call_python("bounds", own_arguments())
}

sensitivity <- function(fit, analysis, y1 = NULL, y2 = NULL, term = NULL, threshold = 0,
                        dependence = c(-0.9, -0.6, -0.3, 0.3, 0.6, 0.9),
                        shift = c(-1, -0.5, -0.25, 0.25, 0.5, 1), levels = NULL, m = 20,
                        seed = NULL, target = "both", family = "gaussian", level = 0.95) {
  family <- family_name(family)
  analysis <- survey_aware(analysis, fit, target, "sample")
  # c() is NULL, which here must mean no departures and not the default ones.
  if (is.null(dependence)) dependence <- list()
  if (is.null(shift)) shift <- list()
  call_python("sensitivity", own_arguments())
}

compare_mechanisms <- function(fit, analysis, m = 20, seed = NULL, target = "both",
                               family = "gaussian", level = 0.95, progress = NULL) {
  family <- family_name(family)
  analysis <- survey_aware(analysis, fit, target, "sample")
  call_python("compare_mechanisms", own_arguments())
}

check_files <- function(a, b, joint = NULL, common = NULL, types = NULL, weights = NULL,
                        both = NULL, rename = NULL, recode = NULL, ignore = NULL, strata = NULL,
                        cluster = NULL, replicates = NULL, universe = NULL, rules = NULL,
                        group = NULL) {
  call_python("check_files", own_arguments())
}

check_fit <- function(fit, m = 100, seed = NULL) call_python("check_fit", own_arguments())

validate_fit <- function(fit, link = TRUE, seed = NULL, progress = NULL) {
  call_python("validate", own_arguments())
}

family_name <- function(family) {
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) {
    return(family)
  }
  links <- c(gaussian = "identity", binomial = "logit", poisson = "log")
  if (!family$link %in% links[family$family]) {
    fail(
      "A formula cannot use the ", family$family, " family with the ", family$link, " link. Give ",
      "the analysis as a function that calls glm()."
    )
  }
  family$family
}
