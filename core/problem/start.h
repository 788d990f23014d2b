#pragma once

#include <functional>

#include "raphson/core/problem/evaluator.h"

namespace raphson {

// A generic move off x0, as from a cusp, that is small beside each variable's size.
Vector OffsetFromStart(const Vector& x0, const Vector& typical_sizes);

// Looks for a start close to x0, where `try_start` has failed. It tries just inside the bounds, as
// x log x needs at 0. If only the derivatives are undefined at x0, as on a cusp or at the edge of
// the domain, it also steps off x0. True as soon as `try_start` is.
bool StartNearby(Evaluator& evaluator, const Vector& x0,
                 const std::function<bool(const Vector&)>& try_start);

}  // namespace raphson
