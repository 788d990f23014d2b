#include "raphson/core/models/model.h"

#include <utility>

namespace raphson {

bool Model::Start(const Vector& x) {
  Point point = EvaluateStart(x);
  if (!point.is_defined()) return false;
  point_ = std::move(point);
  scale_.Update(point_.x);
  Update();
  return true;
}

bool Model::MoveTo(Point point) {
  if (!EvaluateDerivatives(point)) return false;
  const Point previous = std::exchange(point_, std::move(point));
  scale_.Update(point_.x);
  Update();
  state_ = {.relative_move = LargestRatio(point_.x - previous.x, scale_.Typical()),
            .has_confirmed_derivatives = ConfirmsDerivatives(previous)};
  return true;
}

void Model::Serialize(Archive& archive) {
  archive.Transfer(state_, Note{"model.relative_move", state_.relative_move},
                   Note{"model.has_confirmed_derivatives", state_.has_confirmed_derivatives});
  scale_.Serialize(archive);
  SerializeOwnState(archive);
}

}  // namespace raphson
