#pragma once

#include "raphson/core/models/gauss_newton_model.h"

// A wrong derivative has zeros of its own, and a run may happen to reach one. These ask whether the
// problem's values change along a random direction in a way that neither the derivative, curvature
// nor noise explains.

namespace raphson {

bool IsGradientContradicted(const Model& model);

// It needs no evaluation if a step has confirmed J, or if F is exactly 0.
bool IsJacobianContradicted(const GaussNewtonModel& model);

}  // namespace raphson
