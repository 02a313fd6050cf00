// GPDCM-NMAR: each column is a Gaussian process of the latent z, in the exact Cholesky form.
// The same z decides, through a probit, which file a unit is in.
functions {
  #include functions/likelihoods.stan
  #include functions/exact.stan
  #include functions/selection.stan
}
data {
  #include blocks/data.stan
  #include blocks/cell_data.stan
  #include blocks/kernel_data.stan
  #include blocks/selection_data.stan
}
parameters {
  matrix[N, D] z;
  #include blocks/parameters.stan
  #include blocks/kernel_parameters.stan
  matrix[N, F] white;  // non-centred: standard normal, whatever the kernel
}
model {
  to_vector(z) ~ std_normal();
  #include blocks/priors.stan
  #include blocks/kernel_priors.stan

  matrix[N, F] eta = rep_matrix(intercept, N);
  #include blocks/exact_functions.stan
  #include blocks/linear_terms.stan

  #include blocks/likelihood.stan
  side ~ selection(eta[selected_row, F]);
}
