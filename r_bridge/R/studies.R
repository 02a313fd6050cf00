split_table <- function(table, a_only, b_only, mechanism = "mcar", on = NULL, strength = 1,
                        seed = NULL) {
  call_python("split", seeded(own_arguments()))
}

simulate_files <- function(n = 200, latent_dim = 2, sigma = 0.3, tau = c(1, 1), selection = 1,
                           seed = NULL) {
  design <- seeded(own_arguments())
  structure(call_python("simulate", design), design = design)
}

# The limit costs far more than the data, so it is computed when it is asked for.
`[[.gpdcm_split` <- function(x, i, ...) {
  design <- attr(x, "design")
  if (identical(i, "limit") && !is.null(design)) {
    return(call_python("limit", list(design = design)))
  }
  NextMethod()
}

`$.gpdcm_split` <- function(x, name) x[[name]]

compare <- function(a, b = NULL, truth = NULL,
                    methods = c("mahalanobis", "lvm-mar", "lvm-nmar", "gpdcm-mar", "gpdcm-nmar"),
                    seed = NULL, progress = NULL, ...) {
  arguments <- seeded(own_arguments())
  if (inherits(a, "gpdcm_split")) arguments$design <- attr(a, "design")
  call_python("compare", arguments)
}

simulation_study <- function(replicates = 300,
                             methods = c(
                               "mahalanobis", "lvm-mar", "lvm-nmar", "gpdcm-mar", "gpdcm-nmar"
                             ),
                             inference = "fast", n = 200, latent_dim = 2, sigma = 0.3,
                             tau = c(1, 1), selection = 1, seed = 0, folder = NULL,
                             progress = NULL, ...) {
  if (is.character(folder)) folder <- path.expand(folder)
  call_python("simulation_study", own_arguments())
}
