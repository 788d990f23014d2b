#include "raphson/core/subproblem/multisecant.h"

#include <algorithm>
#include <utility>

#include "raphson/core/subproblem/gmres.h"

namespace raphson {

Index Multisecant::Capacity(Index n) { return std::clamp<Index>(1'000'000 / n, 10, 30); }

void Multisecant::Add(Vector step, Vector change) {
  if (step.isZero(0) || !step.allFinite() || !change.allFinite()) return;
  if (std::ssize(state_.pairs) >= capacity_) {
    state_.pairs.pop_front();
    if (!images_.empty()) images_.pop_front();
  }
  state_.pairs.push_back({.step = std::move(step), .change = std::move(change)});
}

void Multisecant::Clear() {
  state_.pairs.clear();
  images_.clear();
}

// The newest pairs come first. An older one is left out if they nearly span its change, since what
// it would add is then mostly curvature.
Vector Multisecant::Step(const LinearMap& inverse, const Vector& weights, const Vector& residuals) {
  constexpr double kNearlySpanned = 1e-3;
  const std::deque<SecantPair>& pairs = state_.pairs;
  while (images_.size() < pairs.size()) {
    images_.emplace_back(inverse(pairs[images_.size()].change).cwiseProduct(weights));
  }
  MinimalResidual least(inverse(residuals).cwiseProduct(weights));
  for (std::size_t k = pairs.size(); k-- > 0;) least.Add(pairs[k].step, images_[k], kNearlySpanned);
  return least.step() - least.left().cwiseQuotient(weights);
}

void Multisecant::Serialize(Archive& archive) {
  archive.Transfer(state_, Note{"multisecant.pairs", state_.pairs});
  if (archive.is_reading()) images_.clear();
}

}  // namespace raphson
