#include "raphson/core/acceleration/pattern_move.h"

namespace raphson {

Point PatternMove::From(Point point, Evaluator& evaluator) {
  constexpr int kPeriod = 10;
  constexpr int kMaxStrides = 10;
  if (++state_.iterations_since < kPeriod) return point;
  state_.iterations_since = 0;
  if (state_.base.size() > 0) {
    Vector stride = point.x - state_.base;
    for (int count = 0; count < kMaxStrides; ++count, stride *= 2) {
      Point further = evaluator.TrialAt(point.x + stride, point.f);
      if (!(further.f < point.f - evaluator.Rounding(point.f))) break;
      point = std::move(further);
    }
  }
  state_.base = point.x;
  return point;
}

void PatternMove::Serialize(Archive& archive) {
  archive.Transfer(state_, Note{"method.milestone", state_.base},
                   Note{"method.since_milestone", state_.iterations_since});
}

}  // namespace raphson
