#include "raphson/core/methods/leap.h"

namespace raphson {

Point Leap::From(Point point, Evaluator& evaluator) {
  constexpr int kPeriod = 10;
  constexpr int kMostStrides = 10;
  if (++iterations_since_ < kPeriod) return point;
  iterations_since_ = 0;
  if (milestone_.size() > 0) {
    Vector stride = point.x - milestone_;
    for (int count = 0; count < kMostStrides; ++count, stride *= 2) {
      Point further = evaluator.At(point.x + stride);
      if (!(further.f < point.f - evaluator.Rounding(point.f))) break;
      point = std::move(further);
    }
  }
  milestone_ = point.x;
  return point;
}

void Leap::Keep(Notebook& notebook) {
  notebook.Keep("method.milestone", milestone_);
  notebook.Keep("method.since_milestone", iterations_since_);
}

}  // namespace raphson
