#pragma once

#include <optional>

#include "raphson/core/models/objective_model.h"

namespace raphson {

// A point on the projection of x + t step onto the box, from t = 1, where f has fallen enough and
// the slope has flattened (Wolfe, 1969). If it finds none, it gives the lowest point that has
// fallen enough, if any. Short of a wall or a stiff penalty, it bisects until it gets there.
//
// From values alone only that point gets a gradient. The slopes then come from a parabola, and the
// search is closer, since a value costs so much less than a gradient.
std::optional<Point> WolfeSearch(const ObjectiveModel& model, const Vector& step);

}  // namespace raphson
