real spread(real variance) {
  return sqrt(variance);
}
