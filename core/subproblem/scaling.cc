#include "raphson/core/subproblem/scaling.h"

#include <algorithm>

#include "raphson/core/linalg/symmetric.h"

namespace raphson {
namespace {

// Weights within this factor of the largest are treated as equal.
constexpr double kEvenBand = 1e4;

// A ball is the better region at first. A run that takes more moves than this is likely to be held
// back by its variables' units.
constexpr int kMovesInBall = 20;

// A relative weight falls no faster than this, so that an inflection does not pass for a unit.
constexpr double kFastestFade = 0.03;

// Keeps squares of weights, and their reciprocals, in range.
constexpr double kMinWeight = 1e-150;

// A weight for all variables where the diagonal offers none.
double WeightWithoutDiagonal(const Point& point, const Matrix& hessian) {
  if (const double largest = LargestEntry(hessian); largest > 0) return std::sqrt(largest);
  const double slope = point.g.lpNorm<Eigen::Infinity>();
  return slope > 0 ? std::sqrt(slope / std::max(1.0, point.x.lpNorm<Eigen::Infinity>())) : 1;
}

}  // namespace

void Scaling::Update(const Point& point, const Matrix& hessian) {
  const Eigen::ArrayXd roots = Diagonal(hessian).cwiseAbs().cwiseSqrt();
  if (state_.relative.size() == 0) {
    state_.relative = state_.peak = Vector::Zero(roots.size());
  } else if (++state_.moves > kMovesInBall) {
    state_.follows_diagonal = true;
  }

  const double largest = roots.maxCoeff();
  largest_ = largest > 0 ? largest : WeightWithoutDiagonal(point, hessian);
  state_.relative = (roots > 0).select(
      (roots / largest_).max(kFastestFade * state_.relative.array()), state_.relative);
  SetWeights(roots);
}

void Scaling::Serialize(Archive& archive, const Matrix& hessian) {
  archive.Transfer(state_, Note{"scaling.relative", state_.relative},
                   Note{"scaling.peak", state_.peak}, Note{"method.moves", state_.moves},
                   Note{"scaling.follows_diagonal", state_.follows_diagonal});
  if (archive.is_reading()) SetWeights(Diagonal(hessian).cwiseAbs().cwiseSqrt());
}

void Scaling::SetWeights(const Eigen::ArrayXd& roots) {
  const double band = state_.follows_diagonal ? 1 : kEvenBand;
  const auto shares =
      (state_.relative.array() > 0).select((band * state_.relative.array()).min(1), 1);
  region_ = (largest_ * shares).max(kMinWeight);
  diagonal_ = (roots > 0).select(roots.max(kMinWeight), region_);
  state_.peak = state_.peak.cwiseMax(diagonal_);
}

}  // namespace raphson
