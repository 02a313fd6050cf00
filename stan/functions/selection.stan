// The probit for which file a unit is in. `side` is 1 in file A and -1 in file B.
real selection_lpdf(vector side, vector eta) {
  return std_normal_lcdf(side .* eta |);
}
