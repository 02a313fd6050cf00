// GPDCM-MAR: each column is a Gaussian process of the latent z, in a basis expansion.
// Which file a unit is in is taken to be ignorable.
functions {
  #include functions/likelihoods.stan
  #include functions/basis.stan
}
data {
  #include blocks/data.stan
  #include blocks/cell_data.stan
  #include blocks/kernel_data.stan
  #include blocks/basis_data.stan
}
parameters {
  matrix[N, D] z;
  #include blocks/parameters.stan
  #include blocks/kernel_parameters.stan
  matrix[M, F] white;  // non-centred: standard normal, whatever the kernel
}
model {
  to_vector(z) ~ std_normal();
  #include blocks/priors.stan
  #include blocks/kernel_priors.stan

  matrix[N, F] eta = rep_matrix(intercept, N);
  #include blocks/basis_functions.stan
  #include blocks/linear_terms.stan

  #include blocks/likelihood.stan
}
