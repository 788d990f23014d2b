#include "raphson/core/models/hessian_model.h"

#include <algorithm>

#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/problem/start.h"

namespace raphson {

bool HessianModel::Start() {
  point_ = EvaluateFirstPoint(evaluator_, point_.x, &hessian_);
  if (!point_.is_defined()) return false;
  extent_ = Vector::Zero(point_.x.size());
  Settle();
  return true;
}

bool HessianModel::MoveTo(Point point) {
  if (evaluator_.HessianAt(point, hessian_)) {
    point_ = std::move(point);
    Settle();
    return true;
  }
  // This is rare, so the old Hessian is evaluated again rather than kept in a second matrix.
  if (!evaluator_.HessianAt(whole_point(), hessian_)) {
    throw Interruption(Status::kEvaluationFailed,
                       "the Hessian is undefined at a point where it was defined before");
  }
  return false;
}

void HessianModel::Settle() {
  is_factorized_ = false;
  scaling_.Update(point_, hessian_);
  if (box().is_bounded()) {
    whole_gradient_ = point_.g;
    SetHeld(box().Held(point_.x, point_.g));
    point_.g = Without(held_, point_.g);
  }
  extent_ = extent_.cwiseMax(point_.x.cwiseAbs());
  sizes_ = point_.x.cwiseAbs();
  gradient_scale_ = MultiplyMagnitudes(hessian_, sizes_);
}

void HessianModel::Serialize(Archive& archive) {
  archive.Field("model.extent", extent_);
  scaling_.Serialize(archive, hessian_);
  factor_.Serialize(archive);
  if (archive.is_reading() && box().is_bounded()) SetHeld(held_);
}

Point HessianModel::whole_point() const {
  return {.x = point_.x, .f = point_.f, .g = box().is_bounded() ? whole_gradient_ : point_.g};
}

void HessianModel::Hold(const Mask& more) {
  if (!Mask(more && !held_).any()) return;
  SetHeld(held_ || more);
  holds_more_ = true;
}

bool HessianModel::Release() {
  if (!holds_more_) return false;
  SetHeld(box().Held(point_.x, whole_gradient_));
  return true;
}

void HessianModel::SetHeld(Mask held) {
  held_ = std::move(held);
  holds_more_ = is_factorized_ = false;
  if (!held_.any()) return;
  free_hessian_ = hessian_;
  ForEachLowerEntry(free_hessian_, [&](Index i, Index j, double& entry) {
    if (held_[i] || held_[j]) entry = i == j ? scaling_.peak()[i] * scaling_.peak()[i] : 0;
  });
}

const ShiftedCholesky& HessianModel::Factor() {
  if (!is_factorized_) factor_.Factorize(hessian(), scaling_);
  is_factorized_ = true;
  return factor_;
}

double HessianModel::Decrease(const Point& from, const Point& to, double predicted) const {
  if (!to.is_defined()) return -kInfinity;
  const double from_values = from.f - to.f;
  const double from_slopes = DecreaseFromSlopes(from, to);
  const double change = std::max(std::abs(from_values), predicted);
  if (change <= evaluator_.Rounding(from.f)) return from_slopes;

  // A sum that is long, or whose terms cancel, has far more rounding than its value shows. Its
  // terms are about as large as x'|H|x has been. Within that doubt, trust the slopes if the model
  // bears them out.
  if (std::abs(from_slopes - predicted) > predicted / 2) return from_values;
  constexpr double kLongSum = 1e4;
  const double terms =
      sizes_.dot(gradient_scale_) + extent_.cwiseProduct(scaling_.diagonal()).squaredNorm();
  const bool is_in_doubt =
      from_values == 0 || change <= RoundingOf(kLongSum * std::abs(from.f) + terms);
  return is_in_doubt ? from_slopes : from_values;
}

}  // namespace raphson
