#pragma once

#include "raphson/core/derivatives/stencil.h"

namespace raphson {

// Fills the lower triangle that `hessian` has with the second derivatives of weights' F. The
// diagonal comes from the stencil. Each other entry takes the point that joins the first nodes of
// its two variables, and if `is_two_sided` also the one that joins their second nodes. False if an
// entry is not finite.
bool SecondDifferences(const SampledFunction& function, const Stencil& stencil,
                       const Vector& weights, bool is_two_sided, Matrix& hessian);

}  // namespace raphson
