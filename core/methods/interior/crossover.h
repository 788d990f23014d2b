#pragma once

#include <optional>

#include "raphson/core/globalization/proposal.h"
#include "raphson/core/models/constrained_model.h"

namespace raphson {

// The last steps of the interior method, which are Newton's on the active set.
//
// They put x exactly on its bounds and give the inactive constraints multipliers of zero. A barrier
// would leave a weakly active constraint the square root of its parameter away.
class Crossover {
 public:
  explicit Crossover(ConstrainedModel& model) : model_(model) {}

  // Whether the model's point is one of these steps', and so not an interior one.
  bool has_left() const { return state_.has_left; }

  // Nothing if it is too early, or if the steps have failed. The next attempt then waits for a much
  // smaller error. `barrier_error` is that of the interior iterate.
  std::optional<Proposal> Step(double barrier_error);

  // Call when the run is back in the interior, or starts again.
  void Return() { state_.has_left = false; }
  void StartOver() { state_ = {}; }

  // Call when the units or the derivatives have changed, so that earlier errors tell nothing.
  void Forgive() { state_ = {.has_left = state_.has_left}; }

  void Serialize(Archive& archive);

 private:
  std::optional<Proposal> Try();

  struct State {
    bool has_left = false;
    double failed_error = kInfinity;  // At the start of the last attempt.
    double least_error = kInfinity;
    int misses = 0;  // Steps in a row that have not halved the error.
  };

  ConstrainedModel& model_;
  State state_;
};

}  // namespace raphson
