#pragma once

#include "raphson/core/models/gauss_newton_model.h"

// Variable projection (Golub and Pereyra, 1973). Most fits are linear in some parameters, such as a
// and c in a exp(b x) + c. To solve for those at each trial point takes out the long curved valley
// along which they must follow the others, and lets them pass through infinity.

namespace raphson {

// Fits with more variables are not searched for linear ones.
inline constexpr Index kMaxSeparableSize = 24;

// A set of variables in which F is linear jointly, from one more value for each variable. It is
// empty unless there are more residuals than variables.
Mask FindLinearVariables(const GaussNewtonModel& model);

// The point with the best values of the `linear` variables, given the others. It costs two values,
// and one for each such variable. Values beyond a bound are clipped.
Point SolveLinearVariables(Evaluator& evaluator, const Vector& x, const Mask& linear);

}  // namespace raphson
