// LVM-MAR: each column is a linear function of the latent z.
// Which file a unit is in is taken to be ignorable.
functions {
  #include functions/likelihoods.stan
}
data {
  #include blocks/data.stan
}
parameters {
  #include blocks/parameters.stan
}
model {
  #include blocks/priors.stan

  matrix[N, F] eta = rep_matrix(intercept, N);
  #include blocks/linear_terms.stan

  #include blocks/likelihood.stan
}
