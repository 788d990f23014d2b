#pragma once

#include "raphson/core/subproblem/residual_subspace.h"

// Measures of the distance to a root, and to a stationary point of ||F||. None changes if F is
// multiplied by a constant, or a variable's unit is changed. docs/stopping.md derives them.

namespace raphson {

// The largest |F_i| / (|J| |x|)_i. It needs no factorization.
double RootError(const GaussNewtonModel& model);

// The same for a run that rounding has stopped, counting Newton's step too. It is infinite if that
// step would not remove the residual, as when equations contradict each other by a little. A
// residual beyond `tolerance` needs no step.
double RootErrorAtFloor(GaussNewtonModel& model, double tolerance);

// The largest |J'F|_j beside the terms that it adds up. It needs no factorization.
double GradientError(const GaussNewtonModel& model);

// The change in F that Gauss and Newton's step predicts, beside |J| |x|.
double RelativeGaussNewtonStep(GaussNewtonModel& model);

// The largest move of a variable in Newton's step, beside its size. Unlike Gauss and Newton's, this
// step tends to zero also at a minimum where J is singular.
double RelativeNewtonStep(const GaussNewtonModel& model, const ResidualSubspace& newton);

}  // namespace raphson
