#pragma once

#include "raphson/core/subproblem/barrier_system.h"

namespace raphson {

struct ModelSteps {
  PrimalDual end;
  double error = 0;  // The model's own, with no barrier.
};

// Several of Mehrotra's predictor-corrector steps on the quadratic model at a point, which cost a
// factorization each but no evaluation. They stop near the model's central path at the barrier
// parameter `aim`. The system must be factorized at the point, and is left factorized elsewhere.
ModelSteps FollowModel(BarrierSystem& system, const BarrierPoint& from, double aim, int max_steps);

}  // namespace raphson
