#include "raphson/core/model/residual_model.h"

#include <algorithm>

#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/symmetric.h"

namespace raphson {

bool ResidualModel::Start() {
  point_ = evaluator_.At(point_.x, &jacobian_);
  if (!point_.is_defined()) return false;
  is_fresh_ = true;
  extent_ = peak_ = Vector::Zero(point_.x.size());
  Settle();
  return true;
}

bool ResidualModel::MoveTo(ResidualPoint point, bool keeps_jacobian) {
  is_fresh_ = !keeps_jacobian && evaluator_.JacobianAt(point.x, jacobian_);
  if (!keeps_jacobian && !is_fresh_) {
    Refresh();  // This is rare, so the old Jacobian is evaluated again rather than kept.
    // At an exact root J does not matter, and may well be undefined, as for sqrt(x) = 0.
    if (point.norm > 0) return false;
  }
  point_ = std::move(point);
  Settle();
  return true;
}

void ResidualModel::Refresh() {
  if (is_fresh_) return;
  if (!evaluator_.JacobianAt(point_.x, jacobian_)) {
    throw Interruption(Status::kEvaluationFailed,
                       "the Jacobian is undefined at a point that was accepted");
  }
  is_fresh_ = true;
  Settle();
}

void ResidualModel::Settle() {
  constexpr double kSmallestUnit =
      1e-150;  // Keeps squares of units, and their reciprocals, in range.
  is_factorized_ = false;
  slope_ = ApplyTransposed(jacobian_, point_.values / (point_.norm > 0 ? point_.norm : 1));
  const Eigen::ArrayXd norms = ColumnNorms(jacobian_);
  peak_ = peak_.array().max(norms);
  units_ = (norms > 0).select(norms, (peak_.array() > 0).select(peak_, 1)).max(kSmallestUnit);
  extent_ = extent_.cwiseMax(point_.x.cwiseAbs());
  sizes_ = point_.x.cwiseAbs().cwiseMax(kEpsilon * kEpsilon * extent_);
  residual_scale_ = ApplyMagnitudes(jacobian_, sizes_);
}

const JacobianFactor& ResidualModel::Factor() {
  if (!is_factorized_) factor_.Factorize(jacobian_, units_);
  is_factorized_ = true;
  return factor_;
}

Gain ResidualModel::Compare(const Vector& change, const ResidualPoint& trial) const {
  Gain gain;
  const double unit = 1 / point_.norm;
  for (Index i = 0; i < change.size(); ++i) {
    const double before = unit * point_.values[i];
    const double after = unit * trial.values[i];
    const double expected = unit * change[i];
    const double noise = 2 * kEpsilon * (unit * residual_scale_[i] + std::abs(before));
    if (std::abs(before) > noise || std::abs(before + expected) > noise) {
      gain.predicted -= expected * (before + expected / 2);
    }
    if (std::abs(before) <= noise && std::abs(after) <= noise) continue;
    gain.actual += (before - after) * (before + after) / 2;
    if (expected != 0 || before != after) gain.rounding += noise * std::abs(before);
  }
  if (!trial.is_defined() || std::isnan(gain.actual)) gain.actual = -kInfinity;
  return gain;
}

LinearMap ResidualModel::SecondOrder() {
  if (evaluator_.has_second_order() && evaluator_.SecondOrderAt(point_.x, scratch_)) {
    return [this](const Vector& v) { return Multiply(scratch_, v); };
  }
  return [this](const Vector& v) { return DifferenceOfGradients(v); };
}

Vector ResidualModel::DifferenceOfGradients(const Vector& v) {
  constexpr double kOfSize = 1e-7;
  const Vector move = kOfSize * FullMove(point_.x, extent_, v);
  for (const double sign : {1, -1}) {
    if (!evaluator_.JacobianAt(point_.x + sign * move, scratch_)) continue;
    const Vector change =
        ApplyTransposed(scratch_, point_.values) - ApplyTransposed(jacobian_, point_.values);
    return sign * Norm(v) / Norm(move) * change;
  }
  return Vector::Zero(v.size());
}

}  // namespace raphson
