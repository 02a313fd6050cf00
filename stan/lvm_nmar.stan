// LVM-NMAR: each column is a linear function of the latent z.
// The same z decides, through a probit, which file a unit is in.
functions {
  #include functions/likelihoods.stan
  #include functions/selection.stan
}
data {
  #include blocks/data.stan
  #include blocks/cell_data.stan
  #include blocks/selection_data.stan
}
parameters {
  matrix[N, D] z;
  #include blocks/parameters.stan
}
model {
  to_vector(z) ~ std_normal();
  #include blocks/priors.stan

  matrix[N, F] eta = rep_matrix(intercept, N);
  #include blocks/linear_terms.stan

  #include blocks/likelihood.stan
  side ~ selection(eta[selected_row, F]);
}
