vector<lower=0>[N] weight;

int<lower=1> G;                              // nodes over which each unit's z is summed
matrix[G, D] nodes;
vector[G] node_log_weight;

// Normal cells, functions by units, with 0 elsewhere.
matrix[F, N] normal_seen;
matrix[F, N] normal_y;
array[n_noisy] int noisy;

// The other scalar cells, and selection, are tabulated over the nodes: intervals first, then binary
// cells, then counts. Cells of one function and value share an entry unless it has a direct term.
// An entry's cell is a position in the N by F table.
int<lower=0> n_interval;
array[n_interval] int interval_function;
array[n_interval] int interval_cell;
vector[n_interval] interval_centre;
vector[n_interval] interval_half;

int<lower=0> n_binary;
array[n_binary] int binary_function;
array[n_binary] int binary_cell;
vector[n_binary] binary_y;

int<lower=0> n_count;
array[n_count] int count_function;
array[n_count] int count_cell;
vector[n_count] count_y;

int<lower=0> n_tabulated;                    // functions that have such cells
array[n_tabulated, N] int entry_of;          // 1 for no cell, else 1 + the cell's entry

int<lower=0> n_nominal_columns;
array[n_nominal_columns, 2] int nominal_functions;      // its first and last function
matrix[F, N] nominal_y;                      // 1 at each level that was observed
matrix[n_nominal_columns, N] nominal_seen;
