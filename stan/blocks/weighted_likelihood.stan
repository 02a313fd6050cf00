// The pseudo-likelihood: the sum over units of weight * log p(the unit's cells), with z summed out.
// `values` holds the functions at the nodes, and `log_joint` each unit's log density there.
if (n_trend > 0) values += nodes * trend;
matrix[N, F] direct = rep_matrix(0, N, F);
if (n_direct > 0) direct[:, (F - n_direct + 1):F] = design * (direct_scale * sinh(direct_raw));
vector[F] noise = rep_vector(1, F);
if (n_noisy > 0) noise[noisy] = sigma;

// The normal's square, multiplied out. stanli's diag_post_multiply is many times slower than this.
matrix[G, F] scaled = values ./ rep_matrix(noise', G);
matrix[F, N] score = normal_seen .* (normal_y - direct') ./ rep_matrix(noise, N);
matrix[G, N] log_joint = append_col(scaled, -0.5 * square(scaled)) * append_row(score, normal_seen);
target += -sum(0.5 * square(score) * weight + log(noise) .* (normal_seen * weight));

if (n_tabulated > 0) {
  vector[N * F] shift = to_vector(direct);
  int width = 1 + n_interval + n_binary + n_count;
  matrix[G, width] table = rep_matrix(0, G, width);
  if (n_interval > 0) {
    vector[n_interval] scale_of = noise[interval_function];
    vector[n_interval] centre = (interval_centre - shift[interval_cell]) ./ scale_of;
    table[:, 2:(1 + n_interval)] = to_matrix(
        log_interval(to_vector(rep_matrix(centre', G) - scaled[:, interval_function]),
                     to_vector(rep_matrix((interval_half ./ scale_of)', G))), G, n_interval);
  }
  if (n_binary > 0) {
    matrix[G, n_binary] eta = values[:, binary_function] + rep_matrix(shift[binary_cell]', G);
    table[:, (2 + n_interval):(1 + n_interval + n_binary)]
        = log_inv_logit(rep_matrix(2 * binary_y' - 1, G) .* eta);
  }
  if (n_count > 0) {
    matrix[G, n_count] eta = values[:, count_function] + rep_matrix(shift[count_cell]', G);
    table[:, (2 + n_interval + n_binary):width] = rep_matrix(count_y', G) .* eta - exp(eta);
  }
  for (t in 1:n_tabulated) log_joint += table[:, entry_of[t]];
}

if (n_nominal_columns > 0) {
  log_joint += values * nominal_y;
  target += sum((nominal_y .* direct') * weight);
}
for (c in 1:n_nominal_columns) {
  int first = nominal_functions[c, 1];
  int last = nominal_functions[c, 2];
  log_joint -= log(exp(values[:, first:last]) * exp(direct[:, first:last]'))
               .* rep_matrix(nominal_seen[c], G);
}

for (i in 1:N) target += weight[i] * log_sum_exp(node_log_weight + log_joint[:, i]);
