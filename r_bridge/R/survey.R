# A fit's imputations and its design, for the packages survey and mitools.

as_svydesign <- function(fit, m = 20, seed = NULL, target = "both", scale = NULL,
                         observed_only = FALSE) {
  need("mitools", "as_svydesign()")
  layout <- design_layout(fit, target, scale, "as_svydesign()")
  files <- impute(fit, m = m, seed = seed, observed_only = observed_only)
  files <- lapply(files, function(file) file[layout$rows, , drop = FALSE])
  if (layout$lonely && identical(getOption("survey.lonely.psu"), "fail")) {
    warning(warningCondition(paste(
      "Some strata have a single cluster, at which survey stops. To treat them as pool() does,",
      "set options(survey.lonely.psu = \"adjust\")."
    ), class = "gpdcm_warning"))
  }
  designs <- build_design(layout, mitools::imputationList(unname(files)))
  designs$call <- match.call()
  designs
}

design_layout <- function(fit, target, scale, purpose) {
  need("survey", purpose)
  call_python("design_layout", list(fit = fit, target = target, scale = scale))
}

build_design <- function(layout, data) {
  if (is.null(layout$factors)) {
    return(survey::svydesign(
      ids = layout$clusters, strata = layout$strata, weights = layout$weights, data = data
    ))
  }
  survey::svrepdesign(
    data = data, repweights = layout$factors * layout$weights, weights = layout$weights,
    type = "other", scale = 1, rscales = layout$scales, mse = layout$mse
  )
}

# Returns the analysis with results that say whether their variances know of a survey design. A
# function of an argument called design gets the fit's, holding one completed file.
survey_aware <- function(analysis, fit, target, scale) {
  if (!is.function(analysis)) {
    return(analysis)
  }
  arguments <- names(formals(args(analysis)))
  if (identical(arguments[1], "design")) {
    if (is.list(fit) && !inherits(fit, "gpdcm_fit")) {
      fail(
        "A function of a design needs a fit. For completed files, write function(frame) and call ",
        "svydesign() in it."
      )
    }
    return(on_design(analysis, design_layout(fit, target, scale, "A function of a design")))
  }
  if ("weights" %in% arguments) {
    return(function(frame, weights) with_basis(analysis(frame, weights = weights)))
  }
  function(frame) with_basis(analysis(frame))
}

on_design <- function(analysis, layout) {
  design <- build_design(layout, data.frame(row = layout$rows))[layout$weights > 0, ]
  function(frame) {
    if (identical(getOption("survey.lonely.psu"), "fail")) {
      before <- options(survey.lonely.psu = "adjust")
      on.exit(options(before))
    }
    design$variables <- frame
    result <- analysis(design)
    if (!is_survey_result(result)) {
      fail(
        "A function of a design must return a result of survey, such as that of svymean(), ",
        "svyratio() or svyglm(). For anything else write function(frame, weights)."
      )
    }
    if (layout$rescaled && is_total(result)) {
      layout$rescaled <<- FALSE # once is enough
      warning(warningCondition(paste(
        "This total is on weights that were rescaled to mean 1. For the population's total, give",
        "pool() scale = \"population\"."
      ), class = "gpdcm_warning"))
    }
    with_basis(result)
  }
}

is_total <- function(result) {
  any(c(attr(result, "statistic"), attr(result, "svyby")$statistic) %in% c("total", "svytotal"))
}

is_survey_result <- function(result) any(grepl("^(new)?(svy|svrep)", class(result)))

with_basis <- function(result) {
  if (is_survey_result(result)) {
    estimate <- as_estimates(stats::coef(result))
    variance <- stats::setNames(as.double(unlist(survey::SE(result)))^2, names(estimate))
    df <- if (inherits(result, "svyglm")) max(result$df.residual, 1)
    return(c(list(estimate = estimate, variance = variance, .survey = 1), df = df))
  }
  if (is.object(result) && !is.atomic(result) && !is.data.frame(result)) {
    return(c(model_estimates(result), .model = 1))
  }
  result
}
