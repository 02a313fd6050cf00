intercept ~ normal(intercept_mean, 1);
if (n_trend > 0) to_vector(trend) ~ normal(0, trend_sd);
if (n_noisy > 0) sigma ~ std_normal();
// This makes each direct coefficient Cauchy, without the tails that NUTS cannot cross.
if (n_direct > 0) target += -sum(log(cosh(direct_raw)));
