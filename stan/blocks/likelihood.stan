// Each statement is guarded because stanli rejects an empty integer array.
vector[N * F] cells = to_vector(eta);
if (n_normal > 0) normal_y ~ normal(cells[normal_cell], sigma[normal_sigma]);
if (n_interval > 0) {
  interval_centre ~ interval(interval_half, cells[interval_cell], sigma[interval_sigma]);
}
if (n_binary > 0) binary_y ~ bernoulli_logit(cells[binary_cell]);
if (n_count > 0) count_y ~ poisson_log(cells[count_cell]);
if (n_nominal > 0) target += sum(cells[nominal_cell]);
for (c in 1:n_nominal_columns) {
  target += -log_denominators(eta[nominal_row[nominal_rows[c, 1]:nominal_rows[c, 2]],
                                  nominal_functions[c, 1]:nominal_functions[c, 2]]);
}
