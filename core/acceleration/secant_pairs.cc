#include "raphson/core/acceleration/secant_pairs.h"

namespace raphson {

void SecantPairs::Add(const Point& from, const Point& to) {
  constexpr double kLargestCorrection = 0.9;
  Vector step = to.x - from.x;
  Vector change = to.g - from.g;
  // The cubic through both values and slopes gives the curvature at the end (Zhang and Xu, 2001).
  const double correction =
      (6 * (from.f - to.f) + 3 * (from.g + to.g).dot(step)) / step.dot(change);
  if (AreValuesAccurate(from, to) && std::abs(correction) < kLargestCorrection)
    change *= 1 + correction;
  AddIfConvex(std::move(step), std::move(change));
}

void SecantPairs::AddFirst(const Point& from, const Point& to, const Vector& expected_change) {
  constexpr double kMinOfMean = 0.2;
  constexpr double kMaxOfMean = 10;
  Vector step = to.x - from.x;
  Vector change = to.g - from.g;
  const double mean = step.dot(change);
  // This is exact for a cubic. Along the step itself, the values make it so for a quartic.
  Vector at_end = 2 * change - expected_change;
  const double by_quartic =
      step.dot(expected_change) + 6 * (from.g + to.g).dot(step) + 12 * (from.f - to.f);
  const double correction = (by_quartic - step.dot(at_end)) / mean;
  if (AreValuesAccurate(from, to) && std::abs(correction) < 1) at_end += correction * change;
  const double of_mean = step.dot(at_end) / mean;
  const bool is_plausible = kMinOfMean < of_mean && of_mean < kMaxOfMean;
  AddIfConvex(std::move(step), std::move(is_plausible ? at_end : change));
}

bool SecantPairs::AreValuesAccurate(const Point& from, const Point& to) const {
  constexpr double kClearOfRounding = 2e5;
  return std::abs(from.f - to.f) > kClearOfRounding * rounding_;
}

void SecantPairs::AddIfConvex(Vector step, Vector change) {
  constexpr double kClearlyConvex = 1e-12;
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
