#pragma once

#include "raphson/core/globalization/proposal.h"
#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/models/hessian_model.h"

namespace raphson {

// Armijo's rule: the first of t = 1, shrink, shrink^2... at which the reduction is at least
// `sufficient` times what the slope promises.
class LineSearch {
 public:
  LineSearch(double sufficient, double shrink) : sufficient_(sufficient), shrink_(shrink) {}

  // The proposal is stuck if the step vanishes first.
  Proposal Run(HessianModel& model, const Vector& direction);
  Proposal Run(const GaussNewtonModel& model, const Vector& direction);

  // Makes the next search begin below the last t that was accepted.
  void RejectStep() { state_.first_t = shrink_ * last_t_; }

  void Serialize(Archive& archive) {
    archive.Transfer(state_, Note{"method.first_t", state_.first_t});
    state_.first_t = std::min(1.0, state_.first_t);
  }

 private:
  struct State {
    double first_t = 1;
  };

  template <typename Accepts>
  Proposal Backtrack(const Model& model, const Vector& direction, const Accepts& accepts);

  double sufficient_;
  double shrink_;
  double last_t_ = 1;
  State state_;
};

}  // namespace raphson
