#pragma once

#include "raphson/core/models/hessian_model.h"

// Measures of the distance to a stationary point. None changes if f is multiplied by a constant, or
// a variable's unit is changed. docs/stopping.md derives them.

namespace raphson {

// The largest |g_i| / (|H| |x|)_i. It needs no factorization, and never exceeds RelativeStep.
double BackwardError(const HessianModel& model);

// The size of Newton's step beside x, in a form that survives a singular H.
double RelativeStep(HessianModel& model);

// The same for a run that rounding has stopped. A variable whose optimum is zero then holds noise
// alone, so it is measured against the size that it once had.
double RelativeFloorStep(HessianModel& model);

// The same for the step that an error in the gradient could hide. Where H is singular, x is not
// determined anyway, and each variable is taken alone.
double RelativeErrorStep(HessianModel& model, const Vector& error);

// What BackwardError is to RelativeStep.
double FloorError(const HessianModel& model);

// Whether the fall that Newton's step predicts is too small for f to show.
bool DecreaseIsLost(HessianModel& model);

}  // namespace raphson
