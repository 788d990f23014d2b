#pragma once

#include <string>

#include "raphson/core/bounds/box.h"
#include "raphson/core/derivatives/sampler.h"
#include "raphson/core/linalg/krylov.h"
#include "raphson/core/result.h"

namespace raphson {

// A function, and what is claimed to be its derivative at x.
struct Claim {
  std::string quantity;  // "gradient", "hessian" or "jacobian".
  Sampler function;
  Vector values;  // At x.
  LinearMap derivative;
};

// Compares the claim with differences, and finds the entry that is worst relative to their error.
//
// Up to 50 variables it tries each. Beyond that it tries random directions, and halves the worst
// until one variable is left. No point leaves the box.
DerivativeCheck CheckDerivative(const Claim& claim, const Vector& x, const Box& box, double noise);

}  // namespace raphson
