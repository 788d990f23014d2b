#pragma once

#include "raphson/core/models/model.h"

namespace raphson {

// Descent ends on a saddle when a symmetry keeps it in a subspace. There are two signs of that
// among the free variables. Each is given as a direction that breaks the symmetry, with entries of
// 1 or -1 where the sign shows, and 0 elsewhere.
struct Symmetry {
  Vector still;  // The variables that have not moved since the start.
  Vector twins;  // Those that have moved as far as another.

  bool any() const { return still.any() || twins.any(); }
};

Symmetry FindSymmetry(const Model& model, const ActiveSet& active);

}  // namespace raphson
