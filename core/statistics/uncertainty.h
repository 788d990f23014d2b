#pragma once

#include "raphson/core/options.h"
#include "raphson/core/problem/residual_evaluator.h"
#include "raphson/core/result.h"

namespace raphson {

// Linearized errors of the least-squares solution x. `evaluator` is of the residuals as they are,
// without the loss. docs/fitting.md gives the formulas. Nothing if J is undefined at x.
std::optional<Uncertainty> EstimateUncertainty(ResidualEvaluator& evaluator, const Point& point,
                                               const Options& options);

}  // namespace raphson
