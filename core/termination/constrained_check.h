#pragma once

#include "raphson/core/models/constrained_model.h"

namespace raphson {

// Compares the derivatives that are given with differences, and gives the worst entry.
DerivativeCheck CheckDerivatives(ConstrainedModel& model, bool includes_hessian);

}  // namespace raphson
