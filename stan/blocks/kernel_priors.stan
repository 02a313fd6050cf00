to_vector(white) ~ std_normal();
variance ~ std_normal();
squared_length ~ inv_gamma(5, 5);
