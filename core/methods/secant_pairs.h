#pragma once

#include <vector>

#include "raphson/core/linalg/krylov.h"
#include "raphson/core/model/point.h"

namespace raphson {

// The L-BFGS correction to an inverse Hessian, from steps taken since it was factorized.
class SecantPairs {
 public:
  // Ignores a step along which f is not convex.
  void Add(const Point& from, const Point& to);

  // The corrected inverse times g, by the two-loop recursion.
  Vector Apply(const LinearMap& inverse, Vector g) const;

 private:
  struct Pair {
    Vector step;
    Vector gradient_change;
    double curvature;  // Their inner product.
  };

  std::vector<Pair> pairs_;
};

}  // namespace raphson
