#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "raphson/core/problem/evaluator.h"
#include "raphson/core/termination/verdict.h"

namespace raphson {

// A gradient or residual whose norm has passed `gtol`.
struct Passing {
  std::string_view name;
  Vector value;
  double terms = 0;  // The size of what cancels in it, such as the norm of |H| |x|.
  std::function<Vector(const Vector& x)> at;  // Empty where it is undefined.
};

// Where rounding puts more than `gtol` into a vector, some points pass by luck alone. If the terms
// are large enough for that, this measures the rounding, and may return `precision_limit`.
std::optional<Ending> FindLuck(const Passing& passing, const Vector& x, const Box& box,
                               double gtol);

// The same for the gradient at `point`, in the variables that are not held.
std::optional<Ending> FindLuck(Evaluator& evaluator, const Point& point, const Mask& held,
                               double terms, double gtol);

}  // namespace raphson
