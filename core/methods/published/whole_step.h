#pragma once

#include <optional>
#include <utility>

#include "raphson/core/methods/method.h"
#include "raphson/core/models/model.h"

namespace raphson {

// The proposal of a method that has no safeguard: x + step, wherever that leads. No step means that
// its matrix was singular.
inline Proposal TakeWholeStep(const Model& model, const std::optional<Vector>& step) {
  const Vector& x = model.point().x;
  Proposal proposal;
  if (!step || !step->allFinite()) {
    proposal.stop_reason = "the method's matrix is singular, so it has no step";
    return proposal;
  }
  proposal.step_norm = Norm(*step);
  proposal.regularization = 0;
  if (x + *step == x) {
    proposal.stop_reason = "the method's step is too short to change x";
  } else if (Point trial = model.evaluator().At(x + *step); trial.is_defined()) {
    proposal.point = std::move(trial);
  } else {
    proposal.stop_reason =
        "the whole step ends where the problem is not finite, and the method takes no shorter one";
  }
  return proposal;
}

}  // namespace raphson
