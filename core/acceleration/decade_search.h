#pragma once

#include <optional>

#include "raphson/core/models/gauss_newton_model.h"

namespace raphson {

// For a square system with an equation whose residual dwarfs all that the variables put into it, as
// c / (a b) = 1e22 does at a = 1e-6. No step of the variables' own size can be judged there, so
// this scales each variable alone by orders of magnitude, until that residual changes sign. It
// gives the point that disturbs the other equations least, if there is such an equation and such a
// point.
std::optional<Vector> SearchDecades(const GaussNewtonModel& model);

}  // namespace raphson
