#include "raphson/core/termination/progress.h"

#include "raphson/core/problem/point.h"

namespace raphson {

Progress Progress::After(const Measures& now) const {
  Progress next = *this;
  ++next.stagnant_iterations;
  const auto note = [&](double value, double to_beat, double& lowest) {
    if (now.is_negligible_move || !(value < to_beat)) return;
    lowest = value;
    next.stagnant_iterations = 0;
  };
  note(now.f, f - RoundingOf(now.f), next.f);
  note(now.gradient_norm, gradient_norm / 2, next.gradient_norm);
  note(now.backward_error, backward_error / 2, next.backward_error);
  return next;
}

void Progress::Serialize(Archive& archive) {
  archive.Transfer(*this, Note{"progress.f", f}, Note{"progress.gradient_norm", gradient_norm},
                   Note{"progress.backward_error", backward_error},
                   Note{"progress.idle_iterations", stagnant_iterations});
}

}  // namespace raphson
