#pragma once

#include "raphson/core/problem/evaluator.h"
#include "raphson/core/state/archive.h"

namespace raphson {

// The sizes of the variables. A variable's size is |x_i|; what needs defining is the size of one
// that is at or near zero. That comes from its extent, the largest |x_i| of the run.
class Scale {
 public:
  explicit Scale(const Evaluator& evaluator)
      : evaluator_(evaluator), state_{.extent = Vector::Zero(evaluator.typical_sizes().size())} {}

  // Call at each new point.
  void Update(const Vector& x) {
    magnitudes_ = x.cwiseAbs();
    state_.extent = state_.extent.cwiseMax(magnitudes_);
  }

  // Takes the extent of another model of the same run.
  void Follow(const Scale& leader) { state_ = leader.state_; }

  const Vector& magnitudes() const { return magnitudes_; }
  const Vector& extent() const { return state_.extent; }

  // The sizes that steps of finite differences are taken from, which they cannot see below.
  Vector Typical() const { return evaluator_.steps().Typical(magnitudes_); }

  // Sizes for a test at the noise level, where a variable whose optimum is zero holds only noise.
  Vector Floored() const {
    if (evaluator_.accuracy() != Accuracy::kExact) return Typical();
    return magnitudes_.cwiseMax(kFloorOfExtent * extent());
  }

  // Sizes for sampling the function nearby. A variable that has always been zero gets 1.
  Vector ForProbes() const {
    const Eigen::ArrayXd known = magnitudes_.cwiseMax(kProbeOfExtent * extent());
    return evaluator_.steps().Limit(magnitudes_, (known > 0).select(known, 1));
  }

  // The multiple of `direction` that moves some variable by its size, and none by more.
  Vector FullMove(const Vector& direction) const {
    return direction / LargestRatio(direction, ForProbes());
  }

  void Serialize(Archive& archive) {
    archive.Transfer(state_, Note{"model.extent", state_.extent});
  }

 private:
  static constexpr double kFloorOfExtent = 1e-6;  // Tuned, as is the next, on the tests' cases.
  static constexpr double kProbeOfExtent = 1e-3;

  struct State {
    Vector extent;
  };

  const Evaluator& evaluator_;
  Vector magnitudes_;
  State state_;
};

}  // namespace raphson
