#include "raphson/core/methods/secant_pairs.h"

namespace raphson {

void SecantPairs::Add(const Point& from, const Point& to) {
  constexpr double kClearlyConvex = 1e-12;
  Vector step = to.x - from.x;
  Vector change = to.g - from.g;
  const double curvature = step.dot(change);
  if (!(curvature > kClearlyConvex * step.cwiseAbs().dot(change.cwiseAbs()))) return;
  pairs_.push_back(
      {.step = std::move(step), .gradient_change = std::move(change), .curvature = curvature});
}

Vector SecantPairs::Apply(const LinearMap& inverse, Vector g) const {
  std::vector<double> weights(pairs_.size());
  for (std::size_t k = pairs_.size(); k-- > 0;) {
    weights[k] = pairs_[k].step.dot(g) / pairs_[k].curvature;
    g -= weights[k] * pairs_[k].gradient_change;
  }
  Vector product = inverse(g);
  for (std::size_t k = 0; k < pairs_.size(); ++k) {
    const Pair& pair = pairs_[k];
    product += (weights[k] - pair.gradient_change.dot(product) / pair.curvature) * pair.step;
  }
  return product;
}

}  // namespace raphson
