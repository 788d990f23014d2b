#pragma once

#include <deque>

#include "raphson/core/bounds/active_set.h"
#include "raphson/core/linalg/krylov.h"
#include "raphson/core/problem/point.h"
#include "raphson/core/state/archive.h"

namespace raphson {

// The L-BFGS correction to an inverse Hessian, from the latest steps.
//
// A change in g gives the mean curvature along a step, but the next step needs the curvature at its
// end. That comes from the polynomial through all that is known at both ends.
class SecantPairs {
 public:
  explicit SecantPairs(Index capacity) : capacity_(capacity) {}

  bool empty() const { return state_.pairs.empty(); }
  const SecantPair& newest() const { return state_.pairs.back(); }
  void Clear() { state_.pairs.clear(); }

  // `rounding` is that of f. Both ignore a step along which f is not convex, and then return false.
  bool Add(const Point& from, const Point& to, double rounding);

  // For the step from where H is known. `expected_change` is H times the step.
  bool AddFirst(const Point& from, const Point& to, double rounding, const Vector& expected_change);

  // The corrected inverse times g, by the two-loop recursion. On a face of the box, each pair
  // counts with its free variables alone.
  Vector Apply(const LinearMap& inverse, Vector g, const ActiveSet& active = {}) const;

  void Serialize(Archive& archive) { archive.Transfer(state_, Note{"secant.pairs", state_.pairs}); }

 private:
  struct State {
    std::deque<SecantPair> pairs;  // The oldest first.
  };

  bool AddIfConvex(Vector step, Vector change);

  Index capacity_;
  State state_;
};

}  // namespace raphson
