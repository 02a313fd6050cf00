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
