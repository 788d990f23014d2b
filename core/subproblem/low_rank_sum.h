#pragma once

#include "raphson/core/linalg/symmetric.h"

namespace raphson {

// The symmetric matrix `base` + U diag(signs) U', where U has few columns, or none.
struct LowRankSum {
  Matrix base;
  Eigen::MatrixXd vectors;
  Vector signs;

  Vector Times(const Vector& v) const {
    if (signs.size() == 0) return Multiply(base, v);
    return Multiply(base, v) + vectors * signs.cwiseProduct(vectors.transpose() * v);
  }

  // The size of the terms that Times adds up. Of the low-rank part it counts only the diagonal.
  Vector TimesMagnitudes(const Vector& v) const {
    if (signs.size() == 0) return MultiplyMagnitudes(base, v);
    return MultiplyMagnitudes(base, v) + vectors.rowwise().squaredNorm().cwiseProduct(v.cwiseAbs());
  }
};

}  // namespace raphson
