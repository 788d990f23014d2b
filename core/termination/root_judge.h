#pragma once

#include <optional>

#include "raphson/core/task.h"
#include "raphson/core/termination/jacobian_watch.h"
#include "raphson/core/termination/verdict.h"

namespace raphson {

// Whether the current point is a root of F.
class RootJudge {
 public:
  RootJudge(GaussNewtonModel& model, ResidualEvaluator& evaluator, Goal goal, Criteria criteria)
      : model_(model), evaluator_(evaluator), goal_(goal), criteria_(criteria) {}

  // Call at each new point.
  void Note();

  // `converged` or `precision_limit` at a root, and otherwise nothing.
  std::optional<Ending> Judge(bool is_at_floor);

  // `stalled`, if the Jacobian that Judge relied on is clearly wrong.
  std::optional<Ending> Contradiction() const {
    return jacobian_watch_.Contradiction(model_, evaluator_);
  }

  double start_norm() const { return start_norm_; }

  void Serialize(Archive& archive) {
    archive.Field("judge.start_norm", start_norm_);
    archive.Field("judge.start_size", start_size_);
  }

 private:
  GaussNewtonModel& model_;
  ResidualEvaluator& evaluator_;
  Goal goal_;
  Criteria criteria_;
  JacobianWatch jacobian_watch_;
  double start_norm_ = kAbsent;
  double start_size_ = kAbsent;
};

}  // namespace raphson
