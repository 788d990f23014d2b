#pragma once

#include <optional>

#include "raphson/core/globalization/trust_region.h"
#include "raphson/core/subproblem/hessian_subproblem.h"
#include "raphson/core/subproblem/linearization.h"

// At a degenerate minimum or a multiple root, Newton's step is too short by a constant factor.
//
// On (T - t)^(T + 1) the step is 1, the minimum is at T, and the share of the slope that is left is
// (1 - 1/T)^T. The same share of F is left at a root of multiplicity T. So that share gives T.

namespace raphson {

// A ratio of actual to predicted reduction above which a longer step is tried.
inline constexpr double kExtrapolationRatio = 1.1;

// Puts a point further along the step in the trial if f is lower there, and returns that step.
std::optional<Vector> Extrapolate(const HessianSubproblem& subproblem, Evaluator& evaluator,
                                  Trial& trial);

// The same for an undamped step on residuals. From afar a cluster of simple roots looks like a
// multiple one, so until there have been a few `successes` in a row it stops short of their centre.
// It returns the new count.
int Extrapolate(const Linearization& linear, const Point& here, Evaluator& evaluator, int successes,
                Trial& trial);

}  // namespace raphson
