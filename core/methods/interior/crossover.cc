#include "raphson/core/methods/interior/crossover.h"

#include <algorithm>
#include <utility>

namespace raphson {

std::optional<Proposal> Crossover::Step(double barrier_error) {
  if (!state_.has_left) {
    if (!(barrier_error <= std::min(model_.IdentifyingError(), state_.failed_error / 30)))
      return std::nullopt;
    state_ = {.failed_error = barrier_error, .least_error = model_.Error(model_.point())};
  }
  std::optional<Proposal> proposal = Try();
  state_.has_left = state_.has_left || proposal;
  return proposal;
}

// Rounding or a secant matrix may keep a good step from gaining, so a few misses are let pass.
std::optional<Proposal> Crossover::Try() {
  constexpr int kMaxMisses = 4;
  ConstrainedEvaluator& evaluator = model_.evaluator();
  model_.RecentHessian(state_.misses > 0 ? 0 : 0.02);
  const ActiveSetStep& step = model_.NewtonStep();
  if (!step.dx.allFinite()) return std::nullopt;
  const double length = LargestRatio(step.dx, model_.Sizes());
  // A step that may lead to a saddle, or that has the wrong active set, is taken only if it is
  // short.
  const double longest = step.is_consistent ? 1 : 1e-3;
  if (length > (step.is_convex ? longest : 1e-4)) return std::nullopt;

  Point end = step.x == model_.point().x ? model_.point() : evaluator.At(step.x);
  if (step.x != model_.point().x && !evaluator.Complete(end)) return std::nullopt;
  end.constraints.y = step.y;
  end.constraints.z = step.z;
  const double error = model_.Error(end);
  if (error < state_.least_error / 2) {
    state_.least_error = error;
    state_.misses = 0;
  } else if (++state_.misses > kMaxMisses ||
             !(error <= 100 * state_.least_error || length < 1e-7)) {
    return std::nullopt;
  }
  return Proposal{.point = std::move(end), .step_norm = Norm(step.dx), .regularization = 0};
}

void Crossover::Serialize(Archive& archive) {
  archive.Transfer(state_, Note{"crossover.has_left", state_.has_left},
                   Note{"crossover.failed_error", state_.failed_error},
                   Note{"crossover.least_error", state_.least_error},
                   Note{"crossover.misses", state_.misses});
}

}  // namespace raphson
