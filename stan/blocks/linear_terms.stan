if (n_trend > 0) eta += z * trend;
if (n_direct > 0) eta[:, (F - n_direct + 1):F] += design * (direct_scale * sinh(direct_raw));
