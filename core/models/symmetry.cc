#include "raphson/core/models/symmetry.h"

#include <algorithm>
#include <vector>

namespace raphson {

// Errors in the slopes break a symmetry a little, and negative curvature magnifies that. So moves
// count as equal as loosely as can be, while chance seldom makes any two of them so.
Symmetry FindSymmetry(const Model& model, const ActiveSet& active) {
  const Evaluator& evaluator = model.evaluator();
  const double least = evaluator.measures_slopes() ? 1e-4 : 1e-13;
  const double equal = std::clamp(0.1 / std::pow(model.point().x.size(), 2), least, 1e-3);
  const Vector moves = model.point().x - evaluator.start();
  const Vector lengths = moves.cwiseAbs();
  const Vector sizes = model.scale().Typical();
  Symmetry found{.still = Vector::Zero(moves.size()), .twins = Vector::Zero(moves.size())};
  std::vector<Index> moved;
  for (Index j = 0; j < moves.size(); ++j) {
    if (active.contains(j)) continue;
    if (lengths[j] > equal * sizes[j]) {
      moved.push_back(j);
    } else {
      found.still[j] = 1;
    }
  }
  std::ranges::stable_sort(moved, {}, [&](Index j) { return lengths[j]; });
  for (std::size_t k = 1; k < moved.size(); ++k) {
    if (lengths[moved[k]] - lengths[moved[k - 1]] > equal * lengths[moved[k]]) continue;
    for (const std::size_t twin : {k - 1, k}) {
      found.twins[moved[twin]] = std::copysign(1, moves[moved[twin]]) * (twin % 2 == 0 ? 1 : -1);
    }
  }
  return found;
}

}  // namespace raphson
