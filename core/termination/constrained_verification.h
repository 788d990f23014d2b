#pragma once

#include <optional>

#include "raphson/core/models/constrained_model.h"
#include "raphson/core/models/model.h"

// Whether a stationary point of a constrained problem is a minimum, and whether the derivatives
// that say so are right.

namespace raphson {

// The curvature of the Lagrangian along the constraints that its multipliers press on.
struct ReducedCurvature {
  Vector sides;  // Those constraints, as in ActiveSetStep.
  Inspection inspection;
  double least = kAbsent;  // Relative to the terms of W, if it was measured.
};

// From W, which it brings up to date unless the last one leaves no doubt. A secant matrix is no
// evidence, so its curvature is measured by differences of the gradient, from which it also learns.
ReducedCurvature InspectCurvature(ConstrainedModel& model);

// Samples the problem along the doubtful directions, and returns each sample to the constraints.
// Gives a point, with its derivatives, that is feasible and clearly lower.
std::optional<Point> FindLowerPoint(ConstrainedModel& model, const ReducedCurvature& curvature);

// Compares the derivatives that are given with differences, and gives the worst entry.
DerivativeCheck CheckDerivatives(ConstrainedModel& model, bool includes_hessian);

}  // namespace raphson
