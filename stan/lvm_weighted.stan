// LVM under survey weights, MAR or NMAR. As in gpdcm_weighted.stan, z is summed out.
functions {
  #include functions/likelihoods.stan
}
data {
  #include blocks/data.stan
  #include blocks/node_data.stan
}
parameters {
  #include blocks/parameters.stan
}
model {
  #include blocks/priors.stan

  matrix[G, F] values = rep_matrix(intercept, G);
  #include blocks/weighted_likelihood.stan
}
