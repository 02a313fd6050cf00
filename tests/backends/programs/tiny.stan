// Independent normals around a matrix of means, and a gamma: every moment is known.
functions {
  #include parts/spread.stan
}
data {
  matrix[2, 3] centre;
  real<lower=0> variance;
  int<lower=0> n_spare;
}
parameters {
  matrix[2, 3] location;
  real<lower=0> rate;
  vector[n_spare] spare;
}
model {
  target += normal_lpdf(to_vector(location) | to_vector(centre), spread(variance));
  target += gamma_lpdf(rate | 3, 2);
  target += -0.5 * dot_self(spare);
}
generated quantities {
  array[1] vector[2] first_column = {location[ : , 1]};
}
