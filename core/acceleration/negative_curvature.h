#pragma once

#include <optional>

#include "raphson/core/models/hessian_model.h"

namespace raphson {

// A long step along the direction of most negative curvature alone (Gould et al., 2000).
//
// If that direction spreads over many variables, a trust region lets each of them move only a
// little, and meanwhile the gradient leads different parts into different wells. So where the step
// is longer than the radius, and promises far more than the trust region's step gained, it is
// tried. This returns its end if f is lower there than at `rival`.
std::optional<Point> FollowNegativeCurvature(HessianModel& model, double radius,
                                             const Point& rival);

}  // namespace raphson
