matrix[M, K] scale = weight_sd(squared_frequency, variance, squared_length, D, L);
eta += sine_basis(z, frequency, orders, L) * (scale[:, kernel_of] .* white);
