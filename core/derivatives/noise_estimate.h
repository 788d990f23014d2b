#pragma once

#include "raphson/core/bounds/box.h"
#include "raphson/core/derivatives/sampler.h"

namespace raphson {

// One entry for each of a function's values.
struct NoiseEstimate {
  Vector deviations;  // The standard deviation of what no smooth function explains.
  Vector terms;       // The value, plus its change if the variables moved by their sizes.
};

// Measures noise along a generic line through x, with at most 72 points (More and Wild, 2011).
//
// Rounded output is constant over short distances, and an adaptive solver is smooth between its
// jumps, so no one spacing will do. It fits a polynomial at spacings over twelve decades. Noise
// leaves about the same residual at neighbouring spacings. A smooth feature, however narrow, and a
// kink leave one that grows steadily with the spacing, and that ends the search.
NoiseEstimate EstimateNoise(const Sampler& sampler, const Box& box, const Vector& x,
                            const Vector& values, const Vector& sizes);

}  // namespace raphson
