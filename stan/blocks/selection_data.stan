int<lower=1> n_selected;                     // units of A or B; the last function drives the probit
array[n_selected] int selected_row;
vector[n_selected] side;
