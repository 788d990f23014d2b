#pragma once

#include <optional>

#include "raphson/core/models/objective_model.h"

namespace raphson {

// The test for unboundedness. No threshold on f or x can tell a far minimum from none in every
// unit. So each time the run has gone several times further and f is still falling, f is sampled
// along the same ray for as far as doubles can follow.
struct RayTest {
  Vector anchor;  // Where the last leg of the run ended.
  double anchor_f = 0;
  double leg_length = 0;
  double start_f = 0;

  // The state with the current point as the anchor, if that ends a leg.
  RayTest After(const Point& here) const;

  // The last value on the ray, if f falls without limit. It may have the model measure more.
  std::optional<double> Follow(ObjectiveModel& model) const;

  void Serialize(Archive& archive);
};

}  // namespace raphson
