int<lower=1> N;                              // units of both files
int<lower=1, upper=4> D;                     // latent dimension
int<lower=1> F;                              // functions: one per column or nominal level
vector[F] intercept_mean;
int<lower=0, upper=D> n_trend;               // D with a linear trend in z, else 0
real<lower=0> trend_sd;

int<lower=0> n_noisy;                        // functions with a noise SD
real<lower=0> sigma_floor;

int<lower=0, upper=F> n_direct;              // the last functions have a direct term in X
int<lower=0> Q;
matrix[N, Q] design;
real<lower=0> direct_scale;
