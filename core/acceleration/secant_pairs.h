#pragma once

#include <vector>

#include "raphson/core/linalg/krylov.h"
#include "raphson/core/problem/point.h"

namespace raphson {

// The L-BFGS correction to an inverse Hessian, from steps taken since it was factorized.
//
// A change in g gives the mean curvature along a step, but the next step needs the curvature at its
// end. That comes from the polynomial through all that is known at both ends.
class SecantPairs {
 public:
  // `rounding` is that of f. Both ignore a step along which f is not convex.
  explicit SecantPairs(double rounding) : rounding_(rounding) {}
  void Add(const Point& from, const Point& to);

  // For the step from where H is known. `expected_change` is H times the step.
  void AddFirst(const Point& from, const Point& to, const Vector& expected_change);

  // The corrected inverse times g, by the two-loop recursion.
  Vector Apply(const LinearMap& inverse, Vector g) const;

 private:
  struct Pair {
    Vector step;
    Vector gradient_change;
    double curvature;  // Their inner product.
  };

  bool AreValuesAccurate(const Point& from, const Point& to) const;
  void AddIfConvex(Vector step, Vector change);

  double rounding_;
  std::vector<Pair> pairs_;
};

}  // namespace raphson
