// Cholesky factor of the kernel tau1 * exp(-|z - z'|^2 / (2 tau2)) at the given points.
// The jitter is JITTER in gpdcm_stan/model/basis.py.
matrix kernel_cholesky(array[] vector points, real variance, real squared_length) {
  return cholesky_decompose(
      add_diag(gp_exp_quad_cov(points, sqrt(variance), sqrt(squared_length)), 1e-6));
}
