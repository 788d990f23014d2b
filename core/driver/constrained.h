#pragma once

#include "raphson/core/solve.h"

namespace raphson {

// Minimize, for a request that is valid and has general constraints. It does not maximize.
Result MinimizeConstrained(ConstrainedObjective& problem, std::span<const double> x0,
                           const Options& options, const Hooks& hooks);
Result MinimizeConstrained(Objective& objective, std::span<const double> x0, const Options& options,
                           const Hooks& hooks);

}  // namespace raphson
