#pragma once

#include "raphson/core/problem/evaluator.h"
#include "raphson/core/state/archive.h"

namespace raphson {

// Where f is bumpy, each model sees only the nearest bump, but the run as a whole has a direction.
// Now and then this follows it, in doubling strides, for as long as f falls (Hooke and Jeeves,
// 1961).
class PatternMove {
 public:
  // Call once an iteration. Most calls give the point back.
  Point From(Point point, Evaluator& evaluator);

  void Serialize(Archive& archive);

 private:
  struct State {
    Vector base;  // Where the last pattern move ended.
    int iterations_since = 0;
  } state_;
};

}  // namespace raphson
