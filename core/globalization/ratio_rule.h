#pragma once

#include <vector>

#include "raphson/core/settings.h"
#include "raphson/core/state/archive.h"
#include "raphson/core/task.h"

namespace raphson {

// Fan and Yuan's control of the regularization: mu follows the ratio of the actual reduction to the
// predicted one, as a trust region's radius would.
class RatioRule {
 public:
  static std::vector<Setting> Options();
  static void Check(const Task& task, const Settings& options);

  explicit RatioRule(const Settings& options);

  double mu() const { return state_.mu; }

  // Updates mu, and says whether the step is accepted. NaN is a rejection.
  bool Accepts(double ratio);

  // For a step that could not be made or judged.
  void Reject();

  // For a step that was accepted, and then proved to be of no use.
  void Revoke();

  void Serialize(Archive& archive) { archive.Transfer(state_, Note{"method.mu", state_.mu}); }

 private:
  double p0_, p1_, p2_, p3_, p4_, floor_;
  struct State {
    double mu;
  } state_;
  double last_mu_ = 0;
};

}  // namespace raphson
