// The Hilbert-space approximation to a GP with the squared-exponential kernel.
// gpdcm_stan/model/basis.py holds the same mathematics.

// Products of sines on [-L, L]^D at each row of z. Each axis's few sines are computed once.
matrix sine_basis(matrix z, data row_vector frequency, data array[,] int orders, data real L) {
  matrix[rows(z), cols(frequency)] waves = sin((z[:, 1] + L) * frequency);
  matrix[rows(z), size(orders[1])] basis = waves[:, orders[1]];
  for (d in 2:cols(z)) {
    waves = sin((z[:, d] + L) * frequency);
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
