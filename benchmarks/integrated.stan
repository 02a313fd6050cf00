// The literal GPDCM-MAR for normal columns, with z summed out over fixed nodes.
functions {
  #include functions/basis.stan
}
data {
  int N;
  int D;
  int F;
  int M;
  int G;
  real L;
  real sigma_floor;
  vector[M] squared_frequency;
  matrix[G, M] basis;                        // at the nodes, without its constant
  vector[G] node_weight;
  matrix[N, 2 * F] statistics;               // each cell's value, then whether it was seen
  vector[F] seen;
  matrix[N, F] squares;
}
parameters {
  row_vector[F] intercept;
  vector<lower=sigma_floor>[F] sigma;
  vector<lower=0>[F] variance;
  vector<lower=0>[F] squared_length;
  matrix[M, F] white;
}
model {
  matrix[G, F] eta = rep_matrix(intercept, G)
                     + basis * (weight_sd(squared_frequency, variance, squared_length, D, L) .* white);
  matrix[G, F] pull = diag_post_multiply(eta, inv_square(sigma));
  matrix[N, G] log_lik = statistics * append_col(pull, -0.5 * pull .* eta)'
                         - rep_matrix(0.5 * squares * inv_square(sigma), G);
  intercept ~ std_normal();
  sigma ~ std_normal();
  variance ~ std_normal();
  squared_length ~ inv_gamma(5, 5);
  to_vector(white) ~ std_normal();
  target += sum(log(exp(log_lik) * node_weight)) - dot_product(seen, log(sigma));
}
