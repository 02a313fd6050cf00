// Likelihoods that Stan lacks, or has only one cell at a time.
// gpdcm_stan/model/likelihoods.py holds the same mathematics.

// Normal scores known to lie within `half` of `centre`: ordinal levels, and point masses such as
// zero spending. Mirrored so that both ends are in the lower tail, where Phi keeps its digits.
real interval_lpdf(vector centre, vector half, vector eta, vector sigma) {
  vector[rows(eta)] gap = abs(centre - eta);
  return sum(log(Phi((half - gap) ./ sigma) - Phi((-half - gap) ./ sigma)));
}

// Summed logarithms of the multinomial logit's denominators; `eta` is cells by levels.
real log_denominators(matrix eta) {
  return sum(log(exp(eta) * rep_vector(1, cols(eta))));
}
