matrix[M, K] scale = weight_sd(squared_frequency, variance, squared_length, D, L);
eta += sine_basis(z, orders, max_order, L) * (scale[:, kernel_of] .* white);
