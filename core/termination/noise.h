#pragma once

#include <functional>

#include "raphson/core/models/model.h"

namespace raphson {

// A vector that depends on a point, such as its gradient or its residuals.
using PointMap = std::function<Vector(const Point&)>;

// How much rounding changes the norm of `quantity` near the current point, from four more points.
// Where that is above `gtol`, a point passes the test by chance alone. It is 0, with no evaluation,
// if `terms`, the size of what cancels in the quantity, is too small for that.
double MeasureRounding(const Model& model, const PointMap& quantity, double terms, double gtol);

}  // namespace raphson
