#pragma once

#include <Eigen/Core>
#include <random>

#include "raphson/core/linalg/vector.h"
#include "raphson/core/matrix.h"

namespace raphson::test {

inline Eigen::MatrixXd WholeSymmetric(const Matrix& h) {
  Eigen::MatrixXd whole = Eigen::MatrixXd::Zero(h.rows, h.columns);
  ForEachLowerEntry(h, [&](Index i, Index j, double value) { whole(i, j) = whole(j, i) = value; });
  return whole;
}

inline Eigen::MatrixXd WholeGeneral(const Matrix& a) {
  Eigen::MatrixXd whole = Eigen::MatrixXd::Zero(a.rows, a.columns);
  ForEachEntry(a, [&](Index i, Index j, double value) { whole(i, j) = value; });
  return whole;
}

// Uniform in [-1, 1].
inline Vector RandomVector(Index n, std::mt19937& random) {
  std::uniform_real_distribution<double> uniform(-1, 1);
  Vector v(n);
  for (double& entry : v) entry = uniform(random);
  return v;
}

}  // namespace raphson::test
