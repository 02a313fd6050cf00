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

// Only observed cells are listed. A cell is a position in the N by F table, column by column.
int<lower=0> n_normal;
array[n_normal] int normal_cell;
array[n_normal] int normal_sigma;
vector[n_normal] normal_y;

int<lower=0> n_interval;
array[n_interval] int interval_cell;
array[n_interval] int interval_sigma;
vector[n_interval] interval_centre;
vector[n_interval] interval_half;

int<lower=0> n_binary;
array[n_binary] int binary_cell;
array[n_binary] int<lower=0, upper=1> binary_y;

int<lower=0> n_count;
array[n_count] int count_cell;
array[n_count] int<lower=0> count_y;

int<lower=0> n_nominal;
array[n_nominal] int nominal_cell;           // the cell of the level that was observed
array[n_nominal] int nominal_row;
int<lower=0> n_nominal_columns;
array[n_nominal_columns, 2] int nominal_rows;       // each column's stretch of nominal_row
array[n_nominal_columns, 2] int nominal_functions;  // its first and last function
