array[N] vector[D] points;
matrix[N, N] root;
for (i in 1:N) points[i] = z[i]';
for (j in 1:F) {
  int k = kernel_of[j];
  if (j == 1 || k != kernel_of[max(j - 1, 1)]) {
    root = kernel_cholesky(points, variance[k], squared_length[k]);
  }
  eta[:, j] += root * white[:, j];
}
