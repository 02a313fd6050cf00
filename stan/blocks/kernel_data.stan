int<lower=1> K;                              // kernels: one per column, and one for selection
array[F] int<lower=1, upper=K> kernel_of;
