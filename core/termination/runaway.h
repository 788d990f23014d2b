#pragma once

#include <functional>
#include <optional>

#include "raphson/core/problem/evaluator.h"
#include "raphson/core/result.h"

namespace raphson {

// v'Hv, and the size of the terms that it adds up.
struct Bending {
  double curvature = 0;
  double terms = 0;
};

using BendingAlong = std::function<Bending(const Vector& v)>;

// Tells a function that falls without limit from one whose minimum is merely far away.
//
// No threshold on f or x can do that in every unit. So each time the run has gone several times
// further and is still falling, f is sampled along the same ray for as far as doubles can follow.
class RunawayWatch {
 public:
  // Call once at each new point. Returns `unbounded`, or nothing.
  std::optional<Ending> Check(const Point& here, const BendingAlong& bending, Evaluator& evaluator);

 private:
  Vector start_;
  Vector milestone_;
  double start_f_ = 0;
  double milestone_f_ = 0;
};

}  // namespace raphson
