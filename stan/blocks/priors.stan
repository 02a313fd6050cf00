to_vector(z) ~ std_normal();
intercept ~ normal(intercept_mean, 1);
if (n_trend > 0) to_vector(trend) ~ normal(0, trend_sd);
if (n_noisy > 0) sigma ~ std_normal();
if (n_direct > 0) {
  to_vector(direct_white) ~ std_normal();
  direct_scale ~ normal(0, direct_sd);
}
