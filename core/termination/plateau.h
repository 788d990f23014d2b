#pragma once

#include <optional>

#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/termination/decision.h"

namespace raphson {

struct Profiles {
  std::optional<Point> lower_point;
  std::optional<Plateau> plateau;
};

// The ray test for a fit that ends where J is degenerate. It follows the profile of each parameter:
// ||F|| with that one set to values over many decades, and the others fitted to it. A model that is
// redundant everywhere, such as a b x, has no plateau.
Profiles ProfileParameters(GaussNewtonModel& model);

// The parameter that has grown the most, if that is by many decades. It explains a fit that gives
// up where noise hides its profiles.
std::optional<Plateau> FindDivergentParameter(GaussNewtonModel& model);

// Whether some parameter, or with more residuals than variables some combination of them, can
// change with next to no effect on F.
bool IsDegenerate(GaussNewtonModel& model);

}  // namespace raphson
