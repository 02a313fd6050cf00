// The probit for which file a unit is in. `side` is 1 in file A and -1 in file B.
// The tail is continued as in log_interval. Compiled, std_normal_lcdf has only an approximate
// gradient there, which is 5% too steep at -200.
real selection_lpdf(vector side, vector eta) {
  vector[rows(eta)] score = side .* eta;
  vector[rows(eta)] edge = fmax(score, -30);
  return sum(log(Phi(edge)) + 0.5 * (edge - score) .* (edge + score));
}
