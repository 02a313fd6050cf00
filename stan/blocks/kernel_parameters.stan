vector<lower=0>[K] variance;                 // tau1
vector<lower=0>[K] squared_length;           // tau2
