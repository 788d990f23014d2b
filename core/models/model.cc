#include "raphson/core/models/model.h"

#include <utility>

#include "raphson/core/models/tolerances.h"

#include "raphson/core/problem/start.h"

namespace raphson {

bool Model::Start(const Vector& x) {
  Point point = EvaluateStart(x);
  if (!point.is_defined()) return false;
  state_.start_f = point.f;
  Replace(std::move(point));
  return true;
}

void Model::Replace(Point point) {
  point_ = std::move(point);
  scale_.Update(point_.x);
  Update();
}

bool Model::Follow(const Model& leader, bool keeps_matrix) {
  if (!keeps_matrix) point_ = {};
  if (!keeps_matrix && !EvaluateDerivatives(leader.point_)) return false;
  scale_.Follow(leader.scale_);
  state_ = leader.state_;
  Replace(leader.point_);
  return true;
}

bool Model::StartNear(const Vector& x) {
  return StartNearby(evaluator_, x, [&](const Vector& nearby) { return Start(nearby); });
}

const Point& Model::best() const {
  const Point& lowest = evaluator_.lowest();
  return lowest.f + RoundingOf(lowest.f) < point_.f ? lowest : point_;
}

void Model::Describe(const Point& /*answer*/, Result& result) const {
  result.warnings = evaluator_.warnings();
}

bool Model::MoveTo(Point point) {
  if (!EvaluateDerivatives(point)) return false;
  const Point previous = std::move(point_);
  Replace(std::move(point));
  state_.relative_move = LargestRatio(point_.x - previous.x, scale_.Typical());
  state_.has_confirmed_derivatives = ConfirmsDerivatives(previous);
  return true;
}

bool Model::IsResolved() { return IsTooShortToResolve(RelativeStep(Sizes::kFloored)); }

// Central differences err by noise^(2/3). Where f still shows a gain, as when it tends to zero,
// they are better than that. Under noise digits are too few to leave a margin.
bool Model::IsTooShortToResolve(double relative_step, double share) {
  constexpr double kMarginForRounding = 30;
  const double noise = evaluator_.noise();
  const double resolution = std::max(
      {kMarginForRounding * std::pow(kEpsilon, 2.0 / 3), noise, share * std::pow(noise, 2.0 / 3)});
  return relative_step <= kStrictTolerance ||
         (relative_step <= resolution && IsReductionBelowNoise());
}

void Model::Serialize(Archive& archive) {
  archive.Transfer(state_, Note{"model.relative_move", state_.relative_move},
                   Note{"model.has_confirmed_derivatives", state_.has_confirmed_derivatives},
                   Note{"model.start_f", state_.start_f});
  scale_.Serialize(archive);
  SerializeOwnState(archive);
}

}  // namespace raphson
