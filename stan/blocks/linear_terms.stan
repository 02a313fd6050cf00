if (n_trend > 0) eta += z * trend;
if (n_direct > 0) {
  eta[:, (F - n_direct + 1):F] += design * diag_post_multiply(direct_white, direct_scale);
}
