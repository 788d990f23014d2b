#pragma once

#include <optional>
#include <string>

#include "raphson/core/problem/point.h"
#include "raphson/core/result.h"

namespace raphson {

// The outcome of a method's iteration.
struct Proposal {
  std::optional<Point> point;  // Where to move; nothing if the step was rejected.
  double step_norm = kAbsent;
  double regularization = kAbsent;
  bool goes_back = false;   // Whether the point is an earlier one, from which the run starts over.
  bool is_stuck = false;    // Whether another iteration from the same point would be in vain.
  std::string stop_reason;  // Not empty if a published method's own rule ends the run here.
};

}  // namespace raphson
