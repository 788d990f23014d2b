#pragma once

#include <optional>

#include "raphson/core/globalization/filter.h"
#include "raphson/core/subproblem/barrier_system.h"

namespace raphson {

struct FilterStep {
  BarrierPoint end;   // With its first derivatives.
  double length = 1;  // The share of the step that was taken.
  int halvings = 0;
  bool is_tiny = false;  // Whether the step was too short to be tested.
};

// The filter line search of Wachter and Biegler (2006), with second-order corrections. The system
// must be factorized at `from`. It takes at most the share `longest` of the step. It gives nothing
// if no step of useful length is acceptable.
std::optional<FilterStep> SearchWithFilter(const BarrierSystem& system, const BarrierPoint& from,
                                           const PrimalDual& step, double longest, double mu,
                                           Filter& filter, ConstrainedEvaluator& evaluator);

}  // namespace raphson
