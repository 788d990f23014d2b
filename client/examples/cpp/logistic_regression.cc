// Fits a logistic regression whose design matrix has the same column twice. The Hessian is then
// singular, and plain Newton has no step. Only the sum of the two weights is determined.
//
// Usage: logistic_regression [HOST:PORT]

#include <cstdlib>
#include <iostream>
#include <random>

#include "raphson/client/client.h"

namespace {

using raphson::client::Matrix;
using raphson::client::Name;
using raphson::client::Vector;

Eigen::ArrayXd Sigmoid(const Vector& z) { return 1 / (1 + (-z.array()).exp()); }

struct Data {
  Matrix features;  // An intercept, two measurements, and a copy of the second.
  Vector labels;
};

Data MakeData(Eigen::Index rows, const Vector& true_weights) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform;
  Data data{.features = Matrix::Ones(rows, 4), .labels = Vector(rows)};
  for (double& entry : data.features.middleCols(1, 2).reshaped()) entry = 4 * uniform(random) - 2;
  data.features.col(3) = data.features.col(2);
  data.labels = Sigmoid(data.features * true_weights).unaryExpr([&](double chance) {
    return uniform(random) < chance ? 1.0 : 0.0;
  });
  return data;
}

// The negative log-likelihood.
raphson::client::Objective Loss(const Matrix& a, const Vector& y) {
  return {
      .value =
          [&](const Vector& w) {
            const Eigen::ArrayXd z = a * w;
            return (z.max(0) + (-z.abs()).exp().log1p() - y.array() * z).sum();
          },
      .gradient = [&](const Vector& w) -> Vector {
        return a.transpose() * (Sigmoid(a * w).matrix() - y);
      },
      .hessian = [&](const Vector& w) -> Matrix {
        const Eigen::ArrayXd p = Sigmoid(a * w);
        return a.transpose() * (p * (1 - p)).matrix().asDiagonal() * a;
      },
  };
}

}  // namespace

int main(int argc, char** argv) try {
  const Data data = MakeData(5000, Eigen::Vector4d(-0.5, 1, 2, 0));
  const raphson::client::Client client(argc > 1 ? argv[1] : "127.0.0.1:50051");

  raphson::client::Options options;
  options.on_progress = [](const raphson::client::Progress& progress) {
    std::cout << "iteration " << progress.iteration << ": f = " << progress.f << '\n';
  };
  const auto result = client.Minimize(Loss(data.features, data.labels), Vector::Zero(4), options);

  std::cout << "status: " << Name(result.status) << "\ncurvature: " << Name(result.curvature)
            << "\nweights: " << result.x.transpose() << '\n';
  return result.converged() ? EXIT_SUCCESS : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return EXIT_FAILURE;
}
