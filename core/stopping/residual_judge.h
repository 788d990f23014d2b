#pragma once

#include <optional>

#include "raphson/core/stopping/progress.h"
#include "raphson/core/stopping/residual_curvature.h"
#include "raphson/core/stopping/root_judge.h"
#include "raphson/core/stopping/verdict.h"
#include "raphson/core/task.h"

namespace raphson {

// The stopping test that all methods for residuals share. It asks first whether the point is a
// root, and then whether it is a minimum of ||F||; the goal decides what each answer means.
class ResidualJudge {
 public:
  ResidualJudge(ResidualModel& model, ResidualEvaluator& evaluator, Goal goal, Criteria criteria)
      : model_(model),
        evaluator_(evaluator),
        goal_(goal),
        criteria_(criteria),
        root_judge_(model, evaluator, goal, criteria) {}

  // As in MinimumJudge.
  std::optional<Ending> Judge(bool method_is_stuck);
  Curvature curvature() const { return report_.curvature; }
  std::optional<ResidualPoint> Leave();

  void Keep(Notebook& notebook) {
    progress_.Keep(notebook);
    root_judge_.Keep(notebook);
    notebook.Keep("judge.last_norm", last_norm_);
  }

 private:
  std::optional<Ending> JudgeAsMinimum(Evidence evidence);
  std::optional<Ending> Contradiction() const;
  std::optional<Ending> Luck(double gtol) const;
  void RecordProgress(double root_error);

  ResidualModel& model_;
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
