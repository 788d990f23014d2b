#include "raphson/core/subproblem/subspace.h"

#include <algorithm>

#include "raphson/core/linalg/symmetric.h"

namespace raphson {
namespace {

constexpr Index kExtraDirections = 2;

// An extra direction that the basis holds to this accuracy adds nothing.
constexpr double kRedundant = 1e-8;

// Ritz values this small, relative to the largest or to 1, have few digits, and are recomputed.
constexpr double kDoubtfulCurvature = 1e-12;

// A slope this small relative to the whole gradient may be an error in the Ritz vector. If it is
// real, it will stand out once the rest of the gradient has gone.
constexpr double kStraySlope = 1e-8;

}  // namespace

Subspace::Subspace(Quadratic& quadratic, const ActiveSet& active, const Vector& g,
                   const Vector& weights, double slope_noise, Index powers)
    : weights_(weights), basis_(g.size(), powers + kExtraDirections) {
  const auto [matrix, factor] = quadratic.On(active);
  const LinearMap hessian = Weighted(matrix, weights);
  const LinearMap inverse = factor.WeightedInverse(weights);
  const Vector gradient = g.cwiseQuotient(weights);

  // M^-1 g comes before g. If H is singular it is almost all null vector, and only what is left of
  // g without that part gives useful powers.
  const Vector unit_gradient = gradient.stableNormalized();
  basis_.Append(inverse(unit_gradient));
  basis_.Append(unit_gradient);
  basis_.Grow(inverse, powers);
  basis_.Append(hessian(unit_gradient), kRedundant);
  if (const auto& leftmost = factor.leftmost()) {
    basis_.Append(leftmost->vector.cwiseProduct(weights), kRedundant);
  }

  RitzPairs pairs = basis_.Ritz(hessian);
  rotation_ = std::move(pairs.coordinates);
  curvatures_ = std::move(pairs.values);
  slopes_ = rotation_.transpose() * basis_.Coordinates(gradient);
  TreatFlatDirections(matrix, quadratic.gradient_terms(), slope_noise);
  if ((curvatures_.array() < 0).any()) has_minimum_ = false;
}

void Subspace::TreatFlatDirections(const Matrix& hessian, const Vector& gradient_terms,
                                   double slope_noise) {
  const double doubtful = kDoubtfulCurvature * std::max(1.0, curvatures_.lpNorm<Eigen::Infinity>());
  ignored_slopes_ = Vector::Zero(slopes_.size());
  const double stray = kStraySlope * Norm(slopes_);
  for (Index j = 0; j < curvatures_.size(); ++j) {
    if (std::abs(curvatures_[j]) > doubtful) continue;
    const Vector v = Unweighted(Vector::Unit(curvatures_.size(), j));
    const double rounding = 2 * kEpsilon * v.cwiseAbs().dot(MultiplyMagnitudes(hessian, v));
    curvatures_[j] = v.dot(Multiply(hessian, v));
    if (std::abs(curvatures_[j]) > std::max(rounding, kEpsilon * doubtful)) continue;

    curvatures_[j] = std::max(rounding, curvatures_[j]);
    const double noise = slope_noise * v.cwiseAbs().dot(gradient_terms);
    if (std::abs(slopes_[j]) <= std::max(noise, stray)) {
      std::swap(slopes_[j], ignored_slopes_[j]);
    } else {
      has_minimum_ = false;
    }
  }
}

RegularizedStep Subspace::Step(double radius) const {
  const auto [y, multiplier] = SolveDiagonalTrustRegion(curvatures_, slopes_, radius);
  return {.step = Unweighted(y), .multiplier = multiplier};
}

Vector Subspace::Solve(double multiplier) const {
  const auto denominators = (curvatures_.array() + multiplier).abs().max(kEpsilon * kEpsilon);
  return Unweighted(slopes_.array() / denominators);
}

double Subspace::NewtonReduction() const {
  const auto slopes = slopes_.array();
  return (slopes != 0).select(slopes * (slopes / curvatures_.array().abs()), 0).sum() / 2;
}

Vector Subspace::Unweighted(const Vector& y) const {
  return basis_.Combine(rotation_ * y).cwiseQuotient(weights_);
}

}  // namespace raphson
