#include "raphson/core/acceleration/decade_search.h"

#include <utility>

#include "raphson/core/linalg/general.h"

namespace raphson {
namespace {

// No other residual may grow beyond this many times its equation's present terms.
constexpr double kMostDisturbance = 10;

// The search for a sign change of one residual.
class DecadeSearch {
 public:
  DecadeSearch(const Model& model, Index row, const Vector& terms)
      : model_(model), row_(row), sizes_(terms + here_.residuals.cwiseAbs()) {}

  double Disturbance(const Point& point) const {
    Vector others = point.residuals;
    others[row_] = 0;
    return LargestRatio(others, sizes_);
  }

  // The point just beyond the sign change as variable j is multiplied by powers of 10^direction, or
  // an undefined one. It goes far only while the residual responds and the others stay in place.
  Point Run(Index j, double direction) const {
    constexpr double kLongestWithoutEffect = 16;
    constexpr double kLongest = 64;
    constexpr double kPrecision = 0.1;
    double low = 0;
    double high = 1;
    Point beyond = At(j, direction * high);
    while (IsShort(beyond)) {
      const bool has_effect = beyond.residuals[row_] != here_.residuals[row_];
      if (high >= (has_effect ? kLongest : kLongestWithoutEffect) ||
          !(Disturbance(beyond) < kMostDisturbance))
        return {};
      low = std::exchange(high, 2 * high);
      beyond = At(j, direction * high);
    }
    while (high - low > kPrecision) {
      const double middle = (low + high) / 2;
      Point point = At(j, direction * middle);
      (IsShort(point) ? low : high) = middle;
      if (high == middle) beyond = std::move(point);
    }
    return beyond;
  }

 private:
  Point At(Index j, double decades) const {
    Vector x = here_.x;
    x[j] *= std::pow(10, decades);
    return model_.evaluator().At(std::move(x));
  }

  bool IsShort(const Point& point) const {
    return point.is_defined() && point.residuals[row_] / here_.residuals[row_] > 0;
  }

  const Model& model_;
  const Point& here_ = model_.point();
  Index row_;
  Vector sizes_;
};

}  // namespace

// A row of zeros in a given Jacobian shows that no variable has an effect. By differences it may
// not.
std::optional<Vector> SearchDecades(const GaussNewtonModel& model) {
  constexpr double kDwarfs = 1e10;
  constexpr Index kMostVariables = 100;
  const Point& here = model.point();
  if (here.residuals.size() != here.x.size() || here.x.size() > kMostVariables) return std::nullopt;
  const Vector terms = ApplyMagnitudes(model.jacobian(), model.scale().Typical());
  const Eigen::ArrayXd magnitudes = here.residuals.cwiseAbs();
  Mask is_dwarfed = magnitudes > kDwarfs * terms.array();
  if (!model.evaluator().measures_slopes()) is_dwarfed = is_dwarfed && terms.array() > 0;
  if (!is_dwarfed.any()) return std::nullopt;
  Index row = 0;
  is_dwarfed.select(magnitudes, 0).maxCoeff(&row);

  const DecadeSearch search(model, row, terms);
  std::optional<Vector> best;
  double least = kMostDisturbance;
  for (Index j = 0; j < here.x.size(); ++j) {
    for (const double direction : {-1, 1}) {
      const Point point = here.x[j] != 0 ? search.Run(j, direction) : Point();
      if (!point.is_defined() || !(std::abs(point.residuals[row]) < magnitudes[row])) continue;
      if (const double disturbance = search.Disturbance(point); disturbance < least) {
        least = disturbance;
        best = point.x;
      }
    }
  }
  return best;
}

}  // namespace raphson
