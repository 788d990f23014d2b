#pragma once

#include "raphson/core/globalization/trust_region.h"
#include "raphson/core/subproblem/gauss_newton_subproblem.h"
#include "raphson/core/subproblem/hessian_subproblem.h"

// A straight step climbs the wall of a curved valley. A second step from the same factor, against
// the change that the model did not predict, comes back to the floor. Each function puts that point
// in a poor trial if it does better.

namespace raphson {

// The second step is conjugate to the first, so that it does not undo it.
void CorrectToSecondOrder(const HessianSubproblem& subproblem, Evaluator& evaluator, Trial& trial);

// For residuals this is geodesic acceleration (Transtrum and Sethna, 2012).
void CorrectToSecondOrder(GaussNewtonSubproblem& subproblem, Evaluator& evaluator, Trial& trial);

}  // namespace raphson
