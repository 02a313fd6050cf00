// GPDCM under survey weights, MAR or NMAR. A weight is the power of a unit's whole likelihood,
// so z is summed out: sampled under that power, it would be too certain or too vague.
functions {
  #include functions/likelihoods.stan
  #include functions/basis.stan
}
data {
  #include blocks/data.stan
  #include blocks/kernel_data.stan
  #include blocks/basis_data.stan
  #include blocks/node_data.stan
}
transformed data {
  matrix[G, M] basis = sine_basis(nodes, orders, max_order, L);
}
parameters {
  #include blocks/parameters.stan
  #include blocks/kernel_parameters.stan
  matrix[M, F] white;  // non-centred: standard normal, whatever the kernel
}
model {
  #include blocks/priors.stan
  #include blocks/kernel_priors.stan

  matrix[M, K] scale = weight_sd(squared_frequency, variance, squared_length, D, L);
  matrix[G, F] values = rep_matrix(intercept, G) + basis * (scale[:, kernel_of] .* white);
  #include blocks/weighted_likelihood.stan
}
