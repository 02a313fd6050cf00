row_vector[F] intercept;
matrix[n_trend, F] trend;
vector<lower=sigma_floor>[n_noisy] sigma;
matrix[Q, n_direct] direct_raw;              // the coefficients are direct_scale * sinh(direct_raw)
