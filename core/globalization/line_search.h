#pragma once

#include <algorithm>
#include <optional>

#include "raphson/core/methods/method.h"

namespace raphson {

// Armijo's rule: the first of t = 1, shrink, shrink^2... at which the decrease is at least
// `sufficient` times what the slope promises.
class LineSearch {
 public:
  LineSearch(double sufficient, double shrink) : sufficient_(sufficient), shrink_(shrink) {}

  // The proposal is stuck if the step vanishes first.
  Proposal Run(const MethodContext& context, const Vector& direction);
  ResidualProposal Run(const ResidualContext& context, const Vector& direction);

  // Makes the next search begin below the last t that was accepted.
  void Retreat() { first_t_ = shrink_ * last_t_; }

  void Serialize(Archive& archive) {
    archive.Field("method.first_t", first_t_);
    first_t_ = std::min(1.0, first_t_);
  }

 private:
  template <typename PointType, typename Try>
  BasicProposal<PointType> Backtrack(const Vector& x, const Vector& direction, const Try& try_step);

  double sufficient_;
  double shrink_;
  double first_t_ = 1;
  double last_t_ = 1;
};

}  // namespace raphson
