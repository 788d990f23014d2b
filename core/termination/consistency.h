#pragma once

#include "raphson/core/models/gauss_newton_model.h"

// A wrong derivative has zeros of its own, and a run may happen to reach one. These ask whether the
// problem's values change along a random direction in a way that neither the derivative, curvature
// nor noise explains.

namespace raphson {

bool IsGradientContradicted(const Model& model);

// It needs no evaluation if a step has confirmed J, or if F is exactly 0.
bool IsJacobianContradicted(const GaussNewtonModel& model);

// Whether a given Jacobian is off by more than a percent, whatever the steps have confirmed.
bool IsJacobianPoor(const GaussNewtonModel& model);

// The test of the gradient at a least-squares solution. The same points can show a poor Jacobian,
// which moves the solution too little for that test to see.
bool IsFitContradicted(const GaussNewtonModel& model, bool refuses_poor_jacobian);

}  // namespace raphson
