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

bool IsContradicted(const Model& model, const std::function<Vector(const Vector& x)>& change,
                    const LinearMap& derivative, double noise) {
  constexpr double kMove = 1e-5;  // About epsilon^(1/3), the best for a central difference.
  constexpr double kGrossError = 0.1;
  const Vector& x = model.point().x;
  Vector move = kMove * std::sqrt(x.size()) *
                RandomUnitVector(x.size()).cwiseProduct(model.scale().ForProbes());
  move = Without(model.box().Reached(x, move) || model.box().Reached(x, -move), move);
  if (move.isZero(0)) return false;
  const Vector predicted = derivative(move);

  // The central difference over t moves, if it clearly differs from the prediction.
  const auto slope_over = [&](double t) -> std::optional<Vector> {
    const Vector ahead = change(x + t * move);
    const Vector behind = change(x - t * move);
    const Vector slope = (ahead - behind) / (2 * t);
    const double doubt = 10 * (Norm(ahead + behind) + noise + kNearUnderflow) / t;
    if (Norm(slope - predicted) > kGrossError * Norm(predicted) + doubt) return slope;
    return std::nullopt;
  };
  // A true slope is the same over half the distance. Noise, third derivatives and poles are not.
  const std::optional<Vector> whole = slope_over(1);
  const std::optional<Vector> half = whole ? slope_over(0.5) : std::nullopt;
  return half && Norm(*half - *whole) <= kGrossError * Norm(*whole);
}

}  // namespace raphson
