#include "raphson/core/bounds/box.h"

namespace raphson {

Box::Box(const Bounds& bounds, Index n) {
  if (!bounds.any()) return;
  lower_ = bounds.lower.empty() ? Vector::Constant(n, -kInfinity).eval()
                                : Vector(AsVector(bounds.lower));
  upper_ =
      bounds.upper.empty() ? Vector::Constant(n, kInfinity).eval() : Vector(AsVector(bounds.upper));
}

Vector Box::Project(Vector x) const {
  if (is_bounded()) x = x.array().max(lower_).min(upper_);
  return x;
}

Vector Box::Clip(const Vector& x, Vector step) const {
  if (is_bounded()) step = step.array().max(lower_ - x.array()).min(upper_ - x.array());
  return step;
}

Vector Box::Move(const Vector& x, const Vector& step) const {
  if (!is_bounded()) return x + step;
  return Project(Reached(x, step).select((step.array() < 0).select(lower_, upper_), x + step));
}

Mask Box::Reached(const Vector& x, const Vector& step) const {
  if (!is_bounded()) return {};
  const auto s = step.array();
  return (s < 0 && s <= lower_ - x.array()) || (s > 0 && s >= upper_ - x.array());
}

Mask Box::Binding(const Vector& x, const Vector& gradient) const {
  if (!is_bounded()) return {};
  const auto g = gradient.array();
  return (x.array() == lower_ && g > 0) || (x.array() == upper_ && g < 0) || lower_ == upper_;
}

Mask Box::OnBound(const Vector& x) const {
  if (!is_bounded()) return {};
  return x.array() == lower_ || x.array() == upper_;
}

Vector Box::JustInside(const Vector& x) const {
  constexpr double kOfSize = 1e-8;
  const Vector size = x.array().abs().max(1).min(upper_ - lower_);
  return Project(x + Turn(x, Without(!OnBound(x), kOfSize * size)));
}

double Box::Room(Index i, double value, double sign) const {
  if (!is_bounded()) return kInfinity;
  return sign > 0 ? upper_[i] - value : value - lower_[i];
}

Vector Box::Turn(const Vector& x, Vector move) const {
  for (Index i = 0; i < lower_.size(); ++i) {
    const double room = Room(i, x[i], move[i]);
    if (std::abs(move[i]) > room && Room(i, x[i], -move[i]) > room) move[i] = -move[i];
  }
  return Clip(x, std::move(move));
}

}  // namespace raphson
