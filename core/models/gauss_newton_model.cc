#include "raphson/core/models/gauss_newton_model.h"

#include <algorithm>

#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/problem/start.h"

namespace raphson {

bool GaussNewtonModel::Start() {
  point_ = EvaluateFirstPoint(evaluator_, point_.x, &jacobian_);
  if (!point_.is_defined()) return false;
  is_fresh_ = true;
  extent_ = peak_ = Vector::Zero(point_.x.size());
  Settle();
  return true;
}

bool GaussNewtonModel::MoveTo(ResidualPoint point, bool keeps_jacobian) {
  is_fresh_ = !keeps_jacobian && evaluator_.JacobianAt(point, jacobian_);
  if (!keeps_jacobian && !is_fresh_) {
    Refresh();  // This is rare, so the old Jacobian is evaluated again rather than kept.
    // At an exact root J does not matter, and may well be undefined, as for sqrt(x) = 0.
    if (point.norm > 0) return false;
  }
  point_ = std::move(point);
  Settle();
  return true;
}

void GaussNewtonModel::Refresh() {
  if (is_fresh_) return;
  if (!evaluator_.JacobianAt(point_, jacobian_)) {
    throw Interruption(Status::kEvaluationFailed,
                       "the Jacobian is undefined at a point that was accepted");
  }
  is_fresh_ = true;
  Settle();
}

void GaussNewtonModel::Settle() {
  constexpr double kSmallestUnit = 1e-290;  // Keeps reciprocals in range.
  is_factorized_ = false;
  slope_ = ApplyTransposed(jacobian_, point_.values / (point_.norm > 0 ? point_.norm : 1));
  held_ = held_by_slope_ = box().Held(point_.x, slope_);
  slope_ = Without(held_, std::move(slope_));
  has_second_order_.reset();
  const Eigen::ArrayXd norms = ColumnNorms(jacobian_);
  peak_ = peak_.array().max(norms);
  units_ = (norms > 0).select(norms, (peak_.array() > 0).select(peak_, 1)).max(kSmallestUnit);
  extent_ = extent_.cwiseMax(point_.x.cwiseAbs());
  sizes_ = point_.x.cwiseAbs();
  residual_scale_ = ApplyMagnitudes(jacobian_, sizes_);
  const Eigen::ArrayXd reach = ApplyMagnitudes(jacobian_, Vector::Ones(sizes_.size()));
  movable_ = (reach > 0).select(point_.values, 0);
}

void GaussNewtonModel::Serialize(Archive& archive) {
  archive.Field("model.extent", extent_);
  archive.Field("model.peak_column_norms", peak_);
  if (archive.is_reading()) Settle();
}

void GaussNewtonModel::Hold(const Mask& more) {
  if (Mask(more && !held_).any()) is_factorized_ = false;
  held_ = held_ || more;
}

void GaussNewtonModel::Release() {
  if (Mask(held_ != held_by_slope_).any()) is_factorized_ = false;
  held_ = held_by_slope_;
}

const JacobianFactor& GaussNewtonModel::Factor() {
  if (!is_factorized_) factor_.Factorize(jacobian_, units_, held_);
  is_factorized_ = true;
  return factor_;
}

Gain GaussNewtonModel::Compare(const Vector& change, const ResidualPoint& trial) const {
  Gain gain;
  const double unit = 1 / point_.norm;
  for (Index i = 0; i < change.size(); ++i) {
    const double before = unit * point_.values[i];
    const double after = unit * trial.values[i];
    const double expected = unit * change[i];
    const double noise = 2 * evaluator_.noise() * (unit * residual_scale_[i] + std::abs(before));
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

LinearMap GaussNewtonModel::SecondOrder() {
  if (!has_second_order_) {
    has_second_order_ =
        evaluator_.has_second_order() && evaluator_.SecondOrderAt(point_.x, scratch_);
  }
  if (*has_second_order_) {
    return [this](const Vector& v) { return Multiply(scratch_, v); };
  }
  return [this](const Vector& v) { return DifferenceOfGradients(v); };
}

Vector GaussNewtonModel::DifferenceOfGradients(const Vector& v) {
  const Vector typical = extent_.cwiseMax(evaluator_.typical_sizes());
  const Vector move = 5 * std::sqrt(evaluator_.jacobian_noise()) * FullMove(point_.x, typical, v);
  const Vector gradient = ApplyTransposed(jacobian_, point_.values);
  const auto change = [&](const Vector& x) -> Vector {
    if (!evaluator_.JacobianAt({.x = x}, scratch_)) return Vector::Constant(x.size(), kAbsent);
    return ApplyTransposed(scratch_, point_.values) - gradient;
  };
  for (const double sign : {1, -1}) {
    const Vector difference = box().Difference(point_.x, sign * move, change);
    if (difference.allFinite()) return sign * Norm(v) / Norm(move) * difference;
  }
  return Vector::Zero(v.size());
}

}  // namespace raphson
