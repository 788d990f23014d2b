#include "raphson/core/subproblem/scaling.h"

#include <algorithm>

#include "raphson/core/linalg/symmetric.h"

namespace raphson {
namespace {

// Weights within this factor of the stiffest are treated as equal.
constexpr double kEvenBand = 1e4;

// A relative weight falls no faster than this, so that an inflection does not pass for a unit.
constexpr double kFastestFade = 0.03;

// Keeps squares of weights, and their reciprocals, in range.
constexpr double kSmallestWeight = 1e-150;

// A weight for all variables where the diagonal offers none.
double WeightWithoutDiagonal(const Point& point, const Matrix& hessian) {
  if (const double largest = LargestEntry(hessian); largest > 0) return std::sqrt(largest);
  const double slope = point.g.lpNorm<Eigen::Infinity>();
  return slope > 0 ? std::sqrt(slope / std::max(1.0, point.x.lpNorm<Eigen::Infinity>())) : 1;
}

}  // namespace

void Scaling::Update(const Point& point, const Matrix& hessian) {
  const Eigen::ArrayXd roots = Diagonal(hessian).cwiseAbs().cwiseSqrt();
  if (relative_.size() == 0) relative_ = peak_ = Vector::Zero(roots.size());

  const double largest = roots.maxCoeff();
  stiffest_ = largest > 0 ? largest : WeightWithoutDiagonal(point, hessian);
  relative_ =
      (roots > 0).select((roots / stiffest_).max(kFastestFade * relative_.array()), relative_);
  Weigh(roots);
}

void Scaling::Serialize(Archive& archive, const Matrix& hessian) {
  archive.Field("scaling.relative", relative_);
  archive.Field("scaling.peak", peak_);
  archive.Field("scaling.follows_diagonal", follows_diagonal_);
  if (archive.is_reading()) Weigh(Diagonal(hessian).cwiseAbs().cwiseSqrt());
}

void Scaling::Weigh(const Eigen::ArrayXd& roots) {
  const double band = follows_diagonal_ ? 1 : kEvenBand;
  const auto softness = (relative_.array() > 0).select((band * relative_.array()).min(1), 1);
  region_ = (stiffest_ * softness).max(kSmallestWeight);
  diagonal_ = (roots > 0).select(roots.max(kSmallestWeight), region_);
  peak_ = peak_.cwiseMax(diagonal_);
}

}  // namespace raphson
