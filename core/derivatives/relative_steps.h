#pragma once

#include "raphson/core/derivatives/stencil.h"

namespace raphson {

// Corrects the Jacobian of equations where one step for each variable cannot suit them all, with
// steps of about a hundredth of each variable's own value. Those are longer for an equation whose
// residual is so large that the stencil hardly changed it. They are shorter for a variable that has
// fallen to the length of its step, which may then reach across a pole at zero.
void CorrectByRelativeSteps(const SampledFunction& function, const Stencil& stencil, double noise,
                            Matrix& jacobian);

}  // namespace raphson
