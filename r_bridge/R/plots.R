plot_caic <- function(selections) draw("plot_caic", own_arguments())

plot_errors <- function(study) draw("plot_errors", own_arguments())

plot_latent <- function(fit) draw("plot_latent", own_arguments())

plot_predictions <- function(fits, truth, column) draw("plot_predictions", own_arguments())

plot_relation <- function(sources, x, y) draw("plot_relation", own_arguments())

plot_selection <- function(fit) draw("plot_selection", own_arguments())

plot_sensitivity <- function(result) draw("plot_sensitivity", own_arguments())

plot.gpdcm_fit <- function(x, ...) {
  refuse_extra(...)
  if (is.null(x$latent_dim)) plot(check_fit(x)) else plot_latent(x)
}

plot.gpdcm_dim_selection <- function(x, ...) {
  refuse_extra(...)
  plot_caic(x)
}

plot.gpdcm_sensitivity <- function(x, ...) {
  refuse_extra(...)
  plot_sensitivity(x)
}

plot.gpdcm_file_check <- function(x, column = NULL, ...) {
  refuse_extra(...)
  draw("plot", list(x = x, column = column))
}

plot.gpdcm_fit_check <- plot.gpdcm_file_check

plot.gpdcm_validation <- function(x, ...) {
  refuse_extra(...)
  draw("plot", list(x = x))
}

# Python renders the figure at the size of a panel of the device, so text keeps its size.
draw <- function(name, arguments) {
  force(arguments)
  pixels <- call_python(name, c(arguments, list(size = graphics::par("fin"))))
  before <- graphics::par(mar = c(0, 0, 0, 0))
  on.exit(graphics::par(before))
  graphics::plot.new()
  graphics::plot.window(c(0, ncol(pixels)), c(0, nrow(pixels)), xaxs = "i", yaxs = "i", asp = 1)
  graphics::rasterImage(pixels, 0, 0, ncol(pixels), nrow(pixels))
  invisible(NULL)
}
