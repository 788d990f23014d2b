#pragma once

#include <optional>

#include "raphson/core/subproblem/barrier_system.h"

namespace raphson {

// Multipliers are large if they are this many times the gradient.
inline constexpr double kLargeMultipliers = 100;

struct DirectionRequest {
  double mu = 0;
  double error = 0;        // At the point, with no barrier.
  double least_shift = 0;  // Of the primal regularization.
  Vector sizes;            // Of the variables, in units.
  bool explores = false;   // Whether a step that needs a shift also goes along negative curvature.
};

struct Direction {
  PrimalDual step;
  double gain = 1;  // The share of the infeasibility that the linearized constraints lose by it.
};

// Newton's step for the barrier problem, with as much regularization as it needs. The system is
// left factorized for it. `last_shift` is as for BarrierSystem::Convexify.
std::optional<Direction> FindDirection(BarrierSystem& system, const BarrierPoint& here,
                                       const DirectionRequest& request, double& last_shift);

}  // namespace raphson
