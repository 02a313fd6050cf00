// The smallest program that shows a backend to work: the gradient at x is -x.
parameters {
  real x;
}
model {
  x ~ std_normal();
}
