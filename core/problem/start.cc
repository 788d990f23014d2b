#include "raphson/core/problem/start.h"

#include "raphson/core/linalg/krylov.h"

namespace raphson {
namespace {

// The move off x0, relative to each variable's size. Differences need room for their own steps.
constexpr double kOffset = 1e-3;

// To choose each variable's side costs a value for each.
constexpr Index kMaxVariablesForSides = 1000;

// x0 + offset, with each entry of the offset reversed or dropped if it would leave the domain.
Vector MoveWithinDomain(Evaluator& evaluator, Vector x, const Vector& offset) {
  for (Index i = 0; i < x.size(); ++i) {
    const double start = x[i];
    for (const double sign : {1, -1, 0}) {
      x[i] = start + sign * offset[i];
      if (sign == 0 || evaluator.ValueAt(x) < kInfinity) break;
    }
  }
  return x;
}

}  // namespace

// Unequal entries also leave a ridge such as |x - y|.
Vector OffsetFromStart(const Vector& x0, const Vector& typical_sizes) {
  const Vector shares = RandomUnitVector(x0.size()).cwiseAbs() * std::sqrt(x0.size());
  return kOffset * shares.cwiseProduct(x0.cwiseAbs().cwiseMax(typical_sizes));
}

bool StartNearby(Evaluator& evaluator, const Vector& x0,
                 const std::function<bool(const Vector&)>& try_start) {
  const Box& box = evaluator.box();
  if (box.OnBound(x0).any() && try_start(box.JustInside(x0))) return true;
  if (evaluator.ValueAt(x0) == kInfinity) return false;

  const Vector offset = OffsetFromStart(x0, evaluator.typical_sizes());
  return try_start(x0 + box.Turn(x0, offset)) || try_start(x0 + box.Turn(x0, -offset)) ||
         (x0.size() <= kMaxVariablesForSides &&
          try_start(MoveWithinDomain(evaluator, x0, box.Turn(x0, offset))));
}

}  // namespace raphson
