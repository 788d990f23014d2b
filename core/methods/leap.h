#pragma once

#include "raphson/core/bookkeeping/notebook.h"
#include "raphson/core/model/evaluator.h"

namespace raphson {

// Where f is bumpy, each model sees only the nearest bump, but the run as a whole has a heading.
// Now and then this follows it, in doubling strides, for as long as f falls. It is the pattern move
// of Hooke and Jeeves.
class Leap {
 public:
  // Call once an iteration. Most calls give the point back.
  Point From(Point point, Evaluator& evaluator);

  void Keep(Notebook& notebook);

 private:
  Vector milestone_;
  int iterations_since_ = 0;
};

}  // namespace raphson
