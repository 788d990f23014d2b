#pragma once

#include <optional>

#include "raphson/core/task.h"
#include "raphson/core/termination/progress.h"
#include "raphson/core/termination/residual_curvature.h"
#include "raphson/core/termination/root_judge.h"
#include "raphson/core/termination/verdict.h"

namespace raphson {

// The stopping test that all methods for residuals share. It asks first whether the point is a
// root, and then whether it is a minimum of ||F||; the goal decides what each answer means.
class ResidualJudge {
 public:
  ResidualJudge(GaussNewtonModel& model, ResidualEvaluator& evaluator, Goal goal, Criteria criteria)
      : model_(model),
        evaluator_(evaluator),
        goal_(goal),
        criteria_(criteria),
        root_judge_(model, evaluator, goal, criteria) {}

  // As in MinimumJudge.
  std::optional<Ending> Judge(bool method_is_stuck);
  Curvature curvature() const { return report_.curvature; }
  std::optional<ResidualPoint> Leave();

  void Serialize(Archive& archive) {
    progress_.Serialize(archive);
    root_judge_.Serialize(archive);
    archive.Field("judge.last_norm", last_norm_);
  }

 private:
  std::optional<Ending> JudgeAsMinimum(Evidence evidence);
  std::optional<Ending> Contradiction() const;
  std::optional<Ending> Luck(double gtol) const;
  void RecordProgress(double root_error);

  GaussNewtonModel& model_;
  ResidualEvaluator& evaluator_;
  Goal goal_;
  Criteria criteria_;
  RootJudge root_judge_;
  ProgressWatch progress_;
  Vector last_x_;
  double last_norm_ = kAbsent;
  ResidualCurvatureReport report_;
};

}  // namespace raphson
