#pragma once

#include <optional>

#include "raphson/core/models/model.h"

// Checks on the problem's own values, where its derivatives leave doubt.

namespace raphson {

struct Verification {
  Curvature curvature = Curvature::kUnknown;
  std::optional<Point> lower_point;
  bool has_hidden_slope = false;
  bool was_convex = false;  // Whether the model saw no reason for f to fall.
};

// Whether a stationary point is a minimum. A model cannot tell x^4 from x^3 or -x^4, so f is
// sampled along the directions that it doubts, and inward from bounds that no slope presses on.
Verification VerifyMinimum(Model& model, std::optional<double> gtol);

// A variable that tends to zero never takes a step that is small relative to itself. This sets to
// zero those that are below `share` of their extent. It gives that point if f is no higher there,
// and each entry of the gradient or of F has vanished or, though not all, stayed as it was.
std::optional<Point> TryZeros(const Model& model, double share);

// Differences cannot tell a variable that is very near its bound from one that is on it. This gives
// the point with those variables on their bounds, if there are any and f is no higher there.
std::optional<Point> TryBounds(const Model& model);

}  // namespace raphson
