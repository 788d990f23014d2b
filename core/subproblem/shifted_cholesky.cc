#include "raphson/core/subproblem/shifted_cholesky.h"

#include <algorithm>

#include "raphson/core/linalg/symmetric.h"

namespace raphson {
namespace {

constexpr Index kLanczosSteps = 20;
constexpr Index kInverseSteps = 6;

// Relative to the diagonal: a shift that outweighs the rounding in a factorization.
constexpr double kRoundingShift = 1e-13;

// Beyond this condition number, a solve may carry a large error along a null vector.
constexpr double kLargestCondition = 1e10;

Mode LowestMode(const Basis& basis, const Matrix& h, const Vector& weights) {
  const RitzPairs pairs = basis.Ritz(Weighted(h, weights));
  return {.direction = basis.Combine(pairs.coordinates.col(0)).cwiseQuotient(weights),
          .curvature = pairs.values[0]};
}

}  // namespace

LinearMap Weighted(const Matrix& h, const Vector& weights) {
  return [&h, &weights](const Vector& u) -> Vector {
    return Multiply(h, u.cwiseQuotient(weights)).cwiseQuotient(weights);
  };
}

LinearMap ShiftedCholesky::WeightedInverse(const Vector& weights) const {
  return [this, &weights](const Vector& u) -> Vector {
    return Solve(u.cwiseProduct(weights)).cwiseProduct(weights);
  };
}

void ShiftedCholesky::Factorize(const Matrix& h, const Scaling& scaling) {
  if (generic_.size() == 0) generic_ = RandomUnitVector(h.rows);
  const Vector& weights = scaling.region();

  std::optional<Mode> estimate;
  if (softest_ && softest_->curvature < -kRoundingShift) estimate = EstimateByLanczos(h, weights);
  const bool was_singular = softest_ && std::abs(softest_->curvature) < kEpsilon;
  const bool is_hopeful =
      !was_singular && Diagonal(h).minCoeff() > 0 && (!estimate || estimate->curvature > 0);
  if (is_hopeful && cholesky_.Factorize(h, Vector::Zero(h.rows))) {
    is_exact_ = IsWellConditioned(scaling.diagonal());
    softest_.reset();
    return;
  }

  is_exact_ = false;
  if (was_singular && cholesky_.Factorize(h, kRoundingShift * scaling.diagonal().cwiseAbs2())) {
    softest_ = Softest(h, weights);
    return;
  }
  if (!estimate) estimate = EstimateByLanczos(h, weights);
  FactorizeShifted(h, scaling, estimate->curvature);
  softest_ = Refine(h, weights, estimate->direction.cwiseProduct(weights));
}

void ShiftedCholesky::Serialize(Archive& archive) {
  Mode mode = softest_.value_or(Mode());
  if (!mode.direction.allFinite()) mode = {};
  archive.Field("factor.softest_direction", mode.direction);
  archive.Field("factor.softest_curvature", mode.curvature);
  if (archive.is_reading() && mode.direction.size() > 0) softest_ = std::move(mode);
}

void ShiftedCholesky::FactorizeShifted(const Matrix& h, const Scaling& scaling,
                                       double lowest_curvature) {
  const Vector floor = kRoundingShift * scaling.diagonal().cwiseAbs2();
  Vector shift = floor;
  double growth = 4;
  if (lowest_curvature < -kRoundingShift) {
    shift = -2 * lowest_curvature * scaling.region().cwiseAbs2();
  } else if (softest_ && softest_->curvature < -kRoundingShift) {
    // Lanczos misses curvature that is slight beside the largest; the last Hessian tells its size.
    shift = -softest_->curvature / 4 * scaling.region().cwiseAbs2();
  } else {
    growth = 1e3;
  }
  shift = shift.cwiseMax(floor);
  while (!cholesky_.Factorize(h, shift)) {
    shift = growth * shift;
    growth = std::min(4 * growth, 1e6);
    if (!shift.allFinite()) {
      throw Interruption(Status::kStalled, "the Hessian is too large to factorize in doubles");
    }
  }
}

Mode ShiftedCholesky::Softest(const Matrix& h, const Vector& weights) const {
  return Refine(h, weights, generic_);
}

Mode ShiftedCholesky::EstimateByLanczos(const Matrix& h, const Vector& weights) const {
  // Where variables pull each other along, as in chains and grids, the softest direction has one
  // sign throughout. A start of mixed signs would tear such a chain into pieces that go both ways.
  Vector start = (generic_.array() + 2 * generic_.cwiseAbs().mean()).matrix().normalized();
  if (softest_) start = 0.1 * start + softest_->direction.cwiseProduct(weights).stableNormalized();
  Basis basis(h.rows, kLanczosSteps);
  if (!basis.Append(start)) basis.Append(generic_);
  const LinearMap weighted = Weighted(h, weights);
  basis.Grow(
      [&](const Vector& u) {
        budget_.Check();
        return weighted(u);
      },
      kLanczosSteps);
  return LowestMode(basis, h, weights);
}

Mode ShiftedCholesky::Refine(const Matrix& h, const Vector& weights,
                             const Vector& weighted_start) const {
  const LinearMap inverse = WeightedInverse(weights);
  Basis basis(h.rows, kInverseSteps);
  if (!basis.Append(inverse(weighted_start))) basis.Append(generic_);
  basis.Grow(inverse, kInverseSteps);
  return LowestMode(basis, h, weights);
}

bool ShiftedCholesky::IsWellConditioned(const Vector& weights) const {
  return WeightedInverse(weights)(generic_).norm() < kLargestCondition;
}

}  // namespace raphson
