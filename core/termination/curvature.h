#pragma once

#include <optional>

#include "raphson/core/models/hessian_model.h"
#include "raphson/core/problem/evaluator.h"
#include "raphson/core/result.h"

namespace raphson {

struct CurvatureReport {
  Curvature curvature = Curvature::kUnknown;
  std::optional<Point> lower_point;  // Proof that a point with a singular H is no minimum.
  bool has_hidden_slope = false;     // Whether f still falls along a valley too narrow to follow.
};

// Decides whether a stationary point is a minimum.
//
// Where H is singular it cannot tell x^4 from x^3 or -x^4, so f is tried at a few points along
// flat directions. A fall counts if rounding, or the gradient that `gtol` allows, cannot explain
// it.
CurvatureReport InspectCurvature(HessianModel& model, Evaluator& evaluator,
                                 std::optional<double> gtol);

}  // namespace raphson
