#pragma once

#include "raphson/core/bounds/box.h"
#include "raphson/core/matrix.h"

namespace raphson {

// The first point, with its Hessian or Jacobian unless `matrix` is null. If it is undefined on a
// bound, as x log x is at 0, a point just inside takes its place. One that stays undefined is at
// x0.
template <typename AnyEvaluator>
auto EvaluateFirstPoint(AnyEvaluator& evaluator, const Vector& x0, Matrix* matrix) {
  auto point = evaluator.At(x0, matrix);
  if (!point.is_defined() && evaluator.box().OnBound(x0).any()) {
    point = evaluator.At(evaluator.box().JustInside(x0), matrix);
  }
  if (!point.is_defined()) point.x = x0;
  return point;
}

}  // namespace raphson
