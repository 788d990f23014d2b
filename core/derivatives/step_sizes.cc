#include "raphson/core/derivatives/step_sizes.h"

#include <algorithm>

namespace raphson {
namespace {

// The default floor, as a share of the typical size.
constexpr double kOfTypical = 0.1;

}  // namespace

Vector TypicalSizes(const Vector& x0) {
  return (x0.array() != 0).select(x0.array().abs().min(1), 1);
}

Vector StepSizes::At(const Vector& x) const {
  if (state_.floors.size() == 0) return x.cwiseAbs().cwiseMax(kOfTypical * typical_);
  const Eigen::ArrayXd sizes = x.cwiseAbs().cwiseMax(state_.floors);
  return (state_.caps.array() > 0).select(sizes.min(state_.caps.array()), sizes);
}

// A variable that has fallen below its floor, and whose own size suits the function, may well fall
// further. Its floor goes far below it.
void StepSizes::Set(Index j, double x, double size) {
  constexpr double kOwnSize = 100;
  constexpr double kFurtherFall = 1e-6;
  if (state_.floors.size() == 0) {
    state_.floors = kOfTypical * typical_;
    state_.caps = Vector::Zero(typical_.size());
  }
  const double magnitude = std::abs(x);
  const bool is_falling = size < state_.floors[j] && size < kOwnSize * magnitude;
  state_.caps[j] = size < magnitude ? size : 0;
  if (is_falling || size > magnitude)
    state_.floors[j] = is_falling ? kFurtherFall * magnitude : size;
}

Vector StepSizes::Typical(const Vector& x) const {
  if (state_.floors.size() == 0) return x.cwiseAbs().cwiseMax(typical_);
  return Limit(x, x.cwiseAbs().cwiseMax(typical_.cwiseMin(state_.floors / kOfTypical)));
}

// The least share of |x| keeps tolerances above the spacing of doubles.
Vector StepSizes::Limit(const Vector& x, Vector sizes) const {
  constexpr double kOfCap = 100;
  constexpr double kLeastShare = 1e-6;
  for (Index j = 0; j < state_.caps.size(); ++j) {
    if (!(state_.caps[j] > 0)) continue;
    sizes[j] = std::min(sizes[j], std::max(kOfCap * state_.caps[j], kLeastShare * std::abs(x[j])));
  }
  return sizes;
}

Precision StepSizes::precision() const {
  return std::max(least_precision_, static_cast<Precision>(state_.precision));
}

void StepSizes::Raise(Precision precision) {
  state_.precision = std::max(state_.precision, static_cast<int>(precision));
}

void StepSizes::SetNoise(double relative, double deviation) {
  constexpr double kMaxNoise = 0.01;
  state_.noise = relative > 0 ? std::min(relative, kMaxNoise) : 0;
  state_.deviation = deviation > 0 && std::isfinite(deviation) ? deviation : 0;
}

void StepSizes::Serialize(Archive& archive) {
  archive.Transfer(state_, Note{"steps.floors", state_.floors}, Note{"steps.caps", state_.caps},
                   Note{"steps.precision", state_.precision}, Note{"steps.noise", state_.noise},
                   Note{"steps.deviation", state_.deviation},
                   Note{"steps.magnitude", state_.magnitude});
  if (!archive.is_reading()) return;
  state_.precision = std::min(state_.precision, static_cast<int>(Precision::kHighest));
  SetNoise(state_.noise, state_.deviation);
  if (state_.floors.size() != state_.caps.size() || (state_.floors.array() <= 0).any()) Forget();
}

}  // namespace raphson
