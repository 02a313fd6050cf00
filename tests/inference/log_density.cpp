// The log density and its gradient of the one Stan program that is included before this file.
// Usage: log_density DATA.json VALUES.json
#include <stan/io/json/json_data.hpp>
#include <stan/model/log_prob_grad.hpp>

#include <fstream>
#include <iomanip>
#include <iostream>

int main(int, char** arguments) {
  std::ifstream data_file(arguments[1]), values_file(arguments[2]);
  stan::json::json_data data(data_file), values(values_file);
  stan_model model(data);
  Eigen::VectorXd point, gradient;
  model.transform_inits(values, point);
  std::cout << std::setprecision(17)
            << stan::model::log_prob_grad<true, true>(model, point, gradient) << '\n'
            << gradient << '\n';
}
