#pragma once

#include "raphson/core/solve.h"

namespace raphson {

// Minimizes -f, and reports in terms of f. Only the curvature stays that of -f, so that
// "positive definite" always means an isolated optimum.
Result Maximize(Objective& objective, std::span<const double> x0, Options options,
                const Hooks& hooks);
Result Maximize(ConstrainedObjective& problem, std::span<const double> x0, Options options,
                const Hooks& hooks);

}  // namespace raphson
