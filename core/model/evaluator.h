#pragma once

#include "raphson/core/budget.h"
#include "raphson/core/model/point.h"
#include "raphson/core/objective.h"

namespace raphson {

// The solver's only way to an Objective: it charges the budget, turns what is not finite into
// "undefined", and remembers the lowest point, so that no interruption can lose it.
class Evaluator {
 public:
  Evaluator(Objective& objective, Budget& budget) : objective_(objective), budget_(budget) {}

  // f and g. With `hessian`, H too, in the same call; the point is then defined only if H is.
  Point At(Vector x, Matrix* hessian = nullptr);

  // f alone, or +inf. Such a point is never the lowest.
  double ValueAt(const Vector& x);

  // False if H is undefined or not finite.
  bool HessianAt(const Vector& x, Matrix& hessian);

  const Point& lowest() const { return lowest_; }

 private:
  bool Evaluate(const Vector& x, const Objective::Outputs& outputs);

  Objective& objective_;
  Budget& budget_;
  Point lowest_;
};

}  // namespace raphson
