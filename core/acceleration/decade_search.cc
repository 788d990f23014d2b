#include "raphson/core/acceleration/decade_search.h"

#include <utility>

namespace raphson {
namespace {

// The point, within a factor of 1.2, where residual i changes sign as variable j is multiplied by
// powers of 10^direction. It is undefined if there is none within 64 decades.
Point FindSignChange(const Model& model, Index i, Index j, double direction) {
  const Point& here = model.point();
  const auto at = [&](double decades) {
    Vector x = here.x;
    x[j] *= std::pow(10, direction * decades);
    return model.evaluator().At(std::move(x));
  };
  const auto is_short = [&](const Point& point) {
    return point.is_defined() && point.residuals[i] / here.residuals[i] > 0;
  };
  double low = 0;
  double high = 64;
  Point beyond = at(high);
  if (is_short(beyond)) return {};
  for (int count = 0; count < 10; ++count) {
    const double middle = (low + high) / 2;
    Point point = at(middle);
    (is_short(point) ? low : high) = middle;
    if (high == middle) beyond = std::move(point);
  }
  return beyond;
}

}  // namespace

std::optional<Vector> SearchDecades(const GaussNewtonModel& model) {
  constexpr double kDwarfs = 1e10;
  constexpr Index kMostVariables = 100;
  const Point& here = model.point();
  const Vector& terms = model.plain().terms();
  const Vector magnitudes = here.residuals.cwiseAbs();
  const Mask is_dwarfed = magnitudes.array() > kDwarfs * terms.array();
  if (!is_dwarfed.any() || here.x.size() > kMostVariables) return std::nullopt;
  Index i = 0;
  is_dwarfed.select(magnitudes, 0).maxCoeff(&i);

  std::optional<Vector> best;
  double least = 10;  // The largest residual, relative to its equation's present terms.
  for (Index j = 0; j < here.x.size(); ++j) {
    for (const double direction : {-1, 1}) {
      const Point point = here.x[j] != 0 ? FindSignChange(model, i, j, direction) : Point();
      if (!point.is_defined() || !(std::abs(point.residuals[i]) < magnitudes[i])) continue;
      Vector others = point.residuals;
      others[i] = 0;
      if (const double error = LargestRatio(others, terms + magnitudes); error < least) {
        least = error;
        best = point.x;
      }
    }
  }
  return best;
}

}  // namespace raphson
