#pragma once

#include <optional>

#include "raphson/core/model/residual_subspace.h"
#include "raphson/core/stopping/jacobian_watch.h"
#include "raphson/core/stopping/progress.h"
#include "raphson/core/stopping/verdict.h"
#include "raphson/core/task.h"

namespace raphson {

// The stopping test that all methods for residuals share. It asks first whether the point is a
// root, and then whether it is a minimum of ||F||; the goal decides what each answer means.
class ResidualJudge {
 public:
  ResidualJudge(ResidualModel& model, ResidualEvaluator& evaluator, Goal goal, Criteria criteria)
      : model_(model), evaluator_(evaluator), goal_(goal), criteria_(criteria) {}

  // As in MinimumJudge.
  std::optional<Ending> Judge(bool method_is_stuck);
  Curvature curvature() const { return curvature_; }
  std::optional<ResidualPoint> Leave();

  void Keep(Notebook& notebook) {
    progress_.Keep(notebook);
    notebook.Keep("judge.start_norm", start_norm_);
    notebook.Keep("judge.start_size", start_size_);
    notebook.Keep("judge.last_norm", last_norm_);
  }

 private:
  std::optional<Ending> JudgeAsRoot(bool is_at_floor);
  std::optional<Ending> JudgeAsMinimum(Evidence evidence);
  std::optional<Ending> Contradiction() const;
  void RecordProgress(double root_error);
  void Inspect(const ResidualSubspace& newton);

  ResidualModel& model_;
  ResidualEvaluator& evaluator_;
  Goal goal_;
  Criteria criteria_;
  ProgressWatch progress_;
  JacobianWatch jacobian_watch_;
  double start_norm_ = kAbsent;
  Vector last_x_;
  double last_norm_ = kAbsent;
  double start_size_ = kAbsent;
  Curvature curvature_ = Curvature::kUnknown;
  std::optional<ResidualPoint> lower_point_;
};

}  // namespace raphson
