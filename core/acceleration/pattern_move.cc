#include "raphson/core/acceleration/pattern_move.h"

namespace raphson {

Point PatternMove::From(Point point, Evaluator& evaluator) {
  constexpr int kPeriod = 10;
  constexpr int kMaxStrides = 10;
  if (++iterations_since_ < kPeriod) return point;
  iterations_since_ = 0;
  if (milestone_.size() > 0) {
    Vector stride = point.x - milestone_;
    for (int count = 0; count < kMaxStrides; ++count, stride *= 2) {
      Point further = evaluator.At(point.x + stride);
      if (!(further.f < point.f - evaluator.Rounding(point.f))) break;
      point = std::move(further);
    }
  }
  milestone_ = point.x;
  return point;
}

void PatternMove::Serialize(Archive& archive) {
  archive.Field("method.milestone", milestone_);
  archive.Field("method.since_milestone", iterations_since_);
}

}  // namespace raphson
