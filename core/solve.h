#pragma once

#include <span>

#include "raphson/core/constrained_objective.h"
#include "raphson/core/objective.h"
#include "raphson/core/options.h"
#include "raphson/core/residuals.h"
#include "raphson/core/result.h"
#include "raphson/core/task.h"

// The core's entry points. Solves on different threads do not affect each other.
//
// Each throws InvalidInput for options or a start that break a rule, and TooLarge for a problem
// beyond the memory limit. Exceptions from the problem or the hooks pass through, except
// Interruption. Every other ending is a Result.

namespace raphson {

Result Minimize(Objective& objective, std::span<const double> x0, const Options& options = {},
                const Hooks& hooks = {});

// Success means a feasible local minimum. A local minimum of the violation that is not zero is
// `infeasible`.
Result Minimize(ConstrainedObjective& problem, std::span<const double> x0,
                const Options& options = {}, const Hooks& hooks = {});

// Success means F = 0. A local minimum of ||F|| that is not zero is `no_root`.
Result FindRoot(Residuals& residuals, std::span<const double> x0, const Options& options = {},
                const Hooks& hooks = {});

// Success means a local minimum of ||F||, zero or not.
Result LeastSquares(Residuals& residuals, std::span<const double> x0, const Options& options = {},
                    const Hooks& hooks = {});

// For Validate, which the functions above call too.
Task TaskOf(const Objective& objective);
Task TaskOf(const Residuals& residuals, Goal goal);
Task TaskOf(const ConstrainedObjective& problem);

// Validate for the problem's task, and for the limits of its constraints.
void Validate(const ConstrainedObjective& problem, std::span<const double> x0,
              const Options& options);

}  // namespace raphson
