#pragma once

#include <deque>

#include "raphson/core/linalg/krylov.h"
#include "raphson/core/state/archive.h"

namespace raphson {

// Steps for F = 0 that correct an approximate inverse of J by the latest steps and the changes in
// F over them (Anderson, 1965; Fang and Saad, 2009).
class Multisecant {
 public:
  // How many pairs it keeps for n variables.
  static Index Capacity(Index n);

  explicit Multisecant(Index n) : capacity_(Capacity(n)) {}

  const std::deque<SecantPair>& pairs() const { return state_.pairs; }
  void Add(Vector step, Vector change);
  void Clear();

  // `inverse` must be the same since the last Clear. Steps are compared in the norm with `weights`.
  Vector Step(const LinearMap& inverse, const Vector& weights, const Vector& residuals);

  void Serialize(Archive& archive);

 private:
  struct State {
    std::deque<SecantPair> pairs;  // The oldest first.
  };

  Index capacity_;
  State state_;
  std::deque<Vector> images_;  // The weighted inverse of each change, as far as it is known.
};

}  // namespace raphson
