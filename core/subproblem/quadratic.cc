#include "raphson/core/subproblem/quadratic.h"

#include <algorithm>

#include "raphson/core/linalg/symmetric.h"

namespace raphson {

void Quadratic::Update(const Point& point, const Vector& extent) {
  factorized_.reset();
  state_ = latest_leftmost_.value_or(Eigenpair());
  scaling_.Update(point, hessian_);
  MeasureTerms(point, extent);
}

// The terms that f adds up are about as large as x'|H|x has been.
void Quadratic::MeasureTerms(const Point& point, const Vector& extent) {
  gradient_terms_ = MultiplyMagnitudes(hessian_, point.x);
  value_terms_ = point.x.cwiseAbs().dot(gradient_terms_) +
                 extent.cwiseProduct(scaling_.diagonal()).squaredNorm();
}

Quadratic::Face Quadratic::On(const ActiveSet& active) {
  const Matrix& hessian = active.empty() ? hessian_ : reduced_hessian_;
  if (factorized_ == active) return {hessian, factor_};
  if (!active.empty()) {
    reduced_hessian_ = hessian_;
    const Vector& peak = scaling_.peak();
    ForEachLowerEntry(reduced_hessian_, [&](Index i, Index j, double& entry) {
      if (active.contains(i) || active.contains(j)) entry = i == j ? peak[i] * peak[i] : 0;
    });
  }
  factorized_.reset();
  factor_.Factorize(hessian, scaling_, latest_leftmost_);
  latest_leftmost_ = factor_.leftmost();
  factorized_ = active;
  return {hessian, factor_};
}

double Quadratic::ActualReduction(const Point& from, const Point& to, double predicted) const {
  if (!to.is_defined()) return -kInfinity;
  const double from_values = from.f - to.f;
  const double from_slopes = ReductionFromSlopes(from, to);
  if (std::isnan(from_slopes)) return from_values;  // The point was not worth a gradient.
  const double change = std::max(std::abs(from_values), predicted);
  if (change <= evaluator_.Rounding(from.f)) return from_slopes;

  // A sum that is long, or whose terms cancel, has far more rounding than its value shows. Within
  // that doubt, trust the slopes if they agree with the model.
  if (std::abs(from_slopes - predicted) > predicted / 2) return from_values;
  constexpr double kLongSum = 1e4;
  const bool is_in_doubt =
      from_values == 0 || change <= RoundingOf(kLongSum * std::abs(from.f) + value_terms_);
  return is_in_doubt ? from_slopes : from_values;
}

void Quadratic::Serialize(Archive& archive, const Point& point, const Vector& extent) {
  scaling_.Serialize(archive, hessian_);
  archive.Transfer(state_, Note{"factor.softest_direction", state_.vector},
                   Note{"factor.softest_curvature", state_.value});
  if (!archive.is_reading()) return;
  if (state_.vector.size() > 0) latest_leftmost_ = state_;
  MeasureTerms(point, extent);
}

}  // namespace raphson
