// Likelihoods that Stan lacks, or has only one cell at a time.
// gpdcm_stan/model/likelihoods.py holds the same mathematics.

// The log probability that a standard normal score lies within `half` of `centre`.
// Mirrored so that both ends are in the lower tail, where Phi keeps its digits. Phi is 0 below
// -37.5, so an interval beyond -30 is moved to there and the density's exponent makes up the rest,
// to within 0.05%. Stan's normal_lcdf cannot serve: it returns only the sum over a vector.
vector log_interval(vector centre, vector half) {
  vector[rows(centre)] near = half - abs(centre);
  vector[rows(centre)] edge = fmax(near, -30);
  return log(Phi(edge) - Phi(edge - 2 * half)) + 0.5 * (edge - near) .* (edge + near);
}

// Normal scores known to lie within `half` of `centre`: ordinal levels, and point masses such as
// zero spending.
real interval_lpdf(vector centre, vector half, vector eta, vector sigma) {
  return sum(log_interval((centre - eta) ./ sigma, half ./ sigma));
}

// Summed logarithms of the multinomial logit's denominators; `eta` is cells by levels.
real log_denominators(matrix eta) {
  return sum(log(exp(eta) * rep_vector(1, cols(eta))));
}
