#pragma once

#include <optional>

#include "raphson/core/model/evaluator.h"
#include "raphson/core/model/local_model.h"
#include "raphson/core/result.h"

namespace raphson {

// What a method works with. All of it outlives the method.
struct MethodContext {
  LocalModel& model;
  Evaluator& evaluator;
  std::optional<double> gtol;
};

// The outcome of an iteration.
struct Proposal {
  std::optional<Point> point;  // Where to move; nothing if the step was rejected.
  double step_norm = kAbsent;
  double regularization = kAbsent;
  bool is_stuck = false;  // Whether another iteration from the same point would be in vain.
};

// A rule for stepping towards a minimum. It neither stops, counts nor reports: the driver does.
class Method {
 public:
  virtual ~Method() = default;

  virtual Proposal Iterate() = 0;

  // The proposed point had no finite Hessian, so the step counts as rejected after all.
  virtual void Retreat() = 0;
};

}  // namespace raphson
