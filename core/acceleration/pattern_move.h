#pragma once

#include "raphson/core/problem/evaluator.h"
#include "raphson/core/state/archive.h"

namespace raphson {

// Where f is bumpy, each model sees only the nearest bump, but the run as a whole has a heading.
// Now and then this follows it, in doubling strides, for as long as f falls. It is the pattern move
// of Hooke and Jeeves.
class PatternMove {
 public:
  // Call once an iteration. Most calls give the point back.
  Point From(Point point, Evaluator& evaluator);

  void Serialize(Archive& archive);

 private:
  Vector milestone_;
  int iterations_since_ = 0;
};

}  // namespace raphson
