#pragma once

#include "raphson/core/methods/catalog.h"

namespace raphson {

// The default method: a trust region that takes several steps from each factorization.
MethodInfo AutoMethod();

}  // namespace raphson
