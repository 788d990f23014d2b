#pragma once

#include <memory>

#include "raphson/core/methods/interior/restoration.h"
#include "raphson/core/methods/method.h"

namespace raphson {

// The share of each bound's size by which the start moves inside it.
inline constexpr double kStartMargin = 0.01;

// What `auto` does with general constraints: a primal-dual interior method, regularized in both
// blocks, with a filter line search. docs/constraints.md describes it. The model must outlive it.
std::unique_ptr<Method> MakeInteriorMethod(ConstrainedModel& model, RootFinder find_root);

}  // namespace raphson
