#include "raphson/core/termination/noise.h"

#include <algorithm>
#include <utility>

namespace raphson {

double MeasureRounding(const Model& model, const PointMap& quantity, double terms, double gtol) {
  constexpr int kProbes = 4;
  constexpr double kStride = 64 * kEpsilon;
  Vector last = quantity(model.point());
  if (!(kEpsilon * terms > gtol) || last.isZero(0)) return 0;

  // Towards zero, where doubles lie no further apart, so that its multiples are exact moves.
  const Vector& x = model.point().x;
  const Vector shares = RandomUnitVector(x.size()).cwiseAbs();
  Vector stride = (x - kStride / shares.maxCoeff() * shares.cwiseProduct(x)).eval() - x;
  stride = Without(model.box().Reached(x, kProbes * stride), stride);

  // Over such short strides the true vector is linear, so second differences hold only rounding.
  Vector last_change;
  double rounding = 0;
  for (int count = 1; count <= kProbes; ++count) {
    const Point there = model.evaluator().At(x + count * stride);
    if (!there.is_defined()) break;
    const Vector next = quantity(there);
    const Vector change = next - std::exchange(last, next);
    if (count > 1) rounding = std::max(rounding, Norm(change - last_change) / 4);
    last_change = change;
  }
  return rounding;
}

}  // namespace raphson
