#pragma once

#include <functional>
#include <optional>

#include "raphson/core/bounds/box.h"
#include "raphson/core/result.h"

namespace raphson {

// |x|, but a variable near zero is sized by the largest that it has been.
inline Vector ProbingSizes(const Vector& x, const Vector& extent) {
  return x.cwiseAbs().cwiseMax(1e-3 * extent);
}

// A short move, in no special direction, of every variable that has room on both sides.
Vector ProbingMove(const Vector& x, const Vector& sizes, const Box& box);

// A wrong gradient has zeros of its own, and descent may happen to reach one. This asks f itself
// whether it is level at x, along one direction that moves every variable that has room. It returns
// `stalled` if f has a slope that neither `gradient`, its curvature nor `rounding` explains.
//
// `rise` gives f at a point less f at x.
std::optional<Ending> FindContradiction(const std::function<double(const Vector&)>& rise,
                                        const Vector& x, const Vector& sizes,
                                        const Vector& gradient, const Box& box, double rounding);

}  // namespace raphson
