// The Hilbert-space approximation to a GP with the squared-exponential kernel.
// gpdcm_stan/model/basis.py holds the same mathematics.

// sin(k * angle) for k = 1, ..., count. The recurrence costs far less than as many sines.
matrix harmonics(vector angle, data int count) {
  matrix[rows(angle), count] waves;
  vector[rows(angle)] twice_cosine = 2 * cos(angle);
  vector[rows(angle)] before = rep_vector(0, rows(angle));
  vector[rows(angle)] wave = sin(angle);
  for (k in 1:count) {
    vector[rows(angle)] following = twice_cosine .* wave - before;
    waves[:, k] = wave;
    before = wave;
    wave = following;
  }
  return waves;
}

// Products of sines on [-L, L]^D at each row of z.
matrix sine_basis(matrix z, data array[,] int orders, data int max_order, data real L) {
  matrix[rows(z), cols(z)] angle = (z + L) * (pi() / (2 * L));
  matrix[rows(z), max_order] waves = harmonics(angle[:, 1], max_order);
  matrix[rows(z), size(orders[1])] basis = waves[:, orders[1]];
  for (d in 2:cols(z)) {
    waves = harmonics(angle[:, d], max_order);
    basis = basis .* waves[:, orders[d]];
  }
  return basis;
}

// Prior SDs of the weights, basis functions by kernels: the root of the spectral density, times
// the constant that normalises the sines.
matrix weight_sd(data vector squared_frequency, vector variance, vector squared_length,
                 data int D, data real L) {
  vector[rows(variance)] log_height
      = 0.5 * log(variance) + 0.25 * D * log(2 * pi() * squared_length / square(L));
  return exp(rep_matrix(log_height', rows(squared_frequency))
             - 0.25 * squared_frequency * squared_length');
}
