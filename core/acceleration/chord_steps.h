#pragma once

#include <functional>

#include "raphson/core/globalization/trust_region.h"
#include "raphson/core/subproblem/gauss_newton_subproblem.h"
#include "raphson/core/subproblem/hessian_subproblem.h"

// More steps with the factor of an accepted one (Shamanskii, 1967; Wang and Qin, 2015). Each
// function moves the trial's point to the end of the last step that helped.

namespace raphson {

struct ChordLimits {
  int max_steps = 0;
  std::function<bool(const Point&)> meets_tolerance;  // Whether a point needs no more steps.
};

// With L-BFGS corrections, for as long as each step halves the gradient. Where the radius binds the
// gradient tells little, and a good reduction of f will also do.
void TakeChordSteps(const HessianSubproblem& subproblem, Evaluator& evaluator,
                    const ChordLimits& limits, double radius, Trial& trial);

// For as long as each step cuts the residual to a quarter.
void TakeChordSteps(GaussNewtonSubproblem& subproblem, Evaluator& evaluator,
                    const ChordLimits& limits, Trial& trial);

}  // namespace raphson
