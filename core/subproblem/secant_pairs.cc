#include "raphson/core/subproblem/secant_pairs.h"

#include <utility>
#include <vector>

namespace raphson {
namespace {

bool AreValuesAccurate(const Point& from, const Point& to, double rounding) {
  constexpr double kClearOfRounding = 2e5;
  return std::abs(from.f - to.f) > kClearOfRounding * rounding;
}

}  // namespace

bool SecantPairs::Add(const Point& from, const Point& to, double rounding) {
  constexpr double kLargestCorrection = 0.9;
  Vector step = to.x - from.x;
  Vector change = to.g - from.g;
  // The cubic through both values and slopes gives the curvature at the end (Zhang and Xu, 2001).
  const double correction =
      (6 * (from.f - to.f) + 3 * (from.g + to.g).dot(step)) / step.dot(change);
  if (AreValuesAccurate(from, to, rounding) && std::abs(correction) < kLargestCorrection)
    change *= 1 + correction;
  return AddIfConvex(std::move(step), std::move(change));
}

bool SecantPairs::AddFirst(const Point& from, const Point& to, double rounding,
                           const Vector& expected_change) {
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
  if (AreValuesAccurate(from, to, rounding) && std::abs(correction) < 1)
    at_end += correction * change;
  const double of_mean = step.dot(at_end) / mean;
  const bool is_plausible = kMinOfMean < of_mean && of_mean < kMaxOfMean;
  return AddIfConvex(std::move(step), std::move(is_plausible ? at_end : change));
}

bool SecantPairs::AddIfConvex(Vector step, Vector change) {
  constexpr double kClearlyConvex = 1e-12;
  const double curvature = step.dot(change);
  if (!(curvature > kClearlyConvex * step.cwiseAbs().dot(change.cwiseAbs())) ||
      !std::isnormal(curvature)) {
    return false;
  }
  if (std::ssize(state_.pairs) >= capacity_) state_.pairs.pop_front();
  state_.pairs.push_back({.step = std::move(step), .change = std::move(change)});
  return true;
}

Vector SecantPairs::Apply(const LinearMap& inverse, Vector g, const ActiveSet& active) const {
  // Of a pair's curvature, the share that must lie in the free variables.
  constexpr double kOnFace = 0.1;
  const std::deque<SecantPair>& pairs = state_.pairs;
  const Vector is_free = active.empty() ? Vector() : active.Restrict(Vector::Ones(g.size()));
  const auto add = [&](Vector& sum, double factor, const Vector& v) {
    active.empty() ? sum += factor* v : sum += factor * v.cwiseProduct(is_free);
  };
  std::vector<double> curvatures(pairs.size());
  std::vector<double> weights(pairs.size());
  for (std::size_t k = pairs.size(); k-- > 0;) {
    const auto& [step, change] = pairs[k];
    const double whole = step.dot(change);
    curvatures[k] = active.empty() ? whole : step.cwiseProduct(is_free).dot(change);
    if (!(curvatures[k] > kOnFace * std::abs(whole))) curvatures[k] = kInfinity;
    weights[k] = step.dot(g) / curvatures[k];
    add(g, -weights[k], change);
  }
  Vector product = inverse(g);
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    add(product, weights[k] - pairs[k].change.dot(product) / curvatures[k], pairs[k].step);
  }
  return product;
}

}  // namespace raphson
