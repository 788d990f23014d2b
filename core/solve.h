#pragma once

#include <span>

#include "raphson/core/objective.h"
#include "raphson/core/options.h"
#include "raphson/core/result.h"

namespace raphson {

// Minimizes `objective` from x0. Solves on different threads do not affect each other.
//
// Throws InvalidInput for options or a start that break a rule, and TooLarge for a factor beyond
// the memory limit. Exceptions from the objective or the hooks pass through, except Interruption.
// Every other ending is a Result.
Result Minimize(Objective& objective, std::span<const double> x0, const Options& options = {},
                const Hooks& hooks = {});

}  // namespace raphson
