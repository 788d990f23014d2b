#include "raphson/core/termination/progress.h"

#include "raphson/core/problem/point.h"

namespace raphson {

std::optional<Vector> ZeroVanished(const Vector& x, const Vector& extent) {
  const auto has_vanished = x.array() != 0 && x.array().abs() < kVanished * extent.array();
  if (!has_vanished.any()) return std::nullopt;
  return has_vanished.select(0, x).matrix();
}

void ProgressWatch::Record(double f, double gradient_norm, double backward_error) {
  ++idle_iterations_;
  const auto note = [this](double value, double to_beat, double& record) {
    if (!(value < to_beat)) return;
    record = value;
    idle_iterations_ = 0;
  };
  note(f, f_ - RoundingOf(f), f_);
  note(gradient_norm, gradient_norm_ / 2, gradient_norm_);
  note(backward_error, backward_error_ / 2, backward_error_);
}

}  // namespace raphson
