// LVM-MAR: each column is a linear function of the latent z.
// Which file a unit is in is taken to be ignorable.
functions {
  #include functions/likelihoods.stan
}
data {
  #include blocks/data.stan
  #include blocks/cell_data.stan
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
}
