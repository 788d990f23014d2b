#pragma once

#include <optional>

#include "raphson/core/subproblem/residual_subspace.h"

namespace raphson {

struct ResidualCurvatureReport {
  Curvature curvature = Curvature::kUnknown;
  std::optional<ResidualPoint> lower_point;  // Proof that the point is no minimum.
};

// Decides whether a stationary point of ||F|| is a minimum, given Newton's model there.
//
// Curvature that is not clearly positive settles nothing, so F itself is tried in those directions.
// A fall counts if rounding, or the gradient that `gtol` allows, cannot explain it.
ResidualCurvatureReport InspectCurvature(const GaussNewtonModel& model,
                                         ResidualEvaluator& evaluator,
                                         const ResidualSubspace& newton,
                                         std::optional<double> gtol);

}  // namespace raphson
