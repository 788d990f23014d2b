#pragma once

#include "raphson/core/subproblem/barrier_system.h"

namespace raphson {

// Several of Mehrotra's predictor-corrector steps on the quadratic model at a point, which cost a
// factorization each but no evaluation. They stop near the model's central path at the barrier
// parameter `aim`. The system must be factorized at the point, and is left factorized elsewhere.
PrimalDual FollowModel(BarrierSystem& system, const BarrierPoint& from, double aim);

}  // namespace raphson
