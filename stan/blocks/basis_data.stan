int<lower=1> M;                              // basis functions
real<lower=0> L;                             // half-width of their box
array[D, M] int<lower=1> orders;             // half-waves of each function along each axis
int<lower=1> max_order;
vector[M] squared_frequency;
