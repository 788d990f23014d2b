#pragma once

#include "raphson/core/derivatives/differences.h"

// Fitting each variable's step to the function (Gill, Murray, Saunders and Wright, 1983).
//
// A step is too long if a third point misses the parabola through its nodes by more than noise, and
// too short if noise is a large share of its effect. It moves by decades to the least of both.

namespace raphson {

struct FittedSizes {
  Vector sizes;

  // Whether each step that was searched was too long, and gained from its first shortening what
  // the truncation error of a smooth function would. Noise is then not to blame.
  bool is_truncation = true;
};

// Searches the columns in `chosen`, from `sizes`. `deviations` is the noise of each value.
FittedSizes FitSizes(const Differences& differences, const Vector& x, const Vector& values,
                     const Mask& chosen, Vector sizes, const Vector& deviations);

}  // namespace raphson
