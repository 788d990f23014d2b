#pragma once

#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/models/objective_model.h"
#include "raphson/core/termination/decision.h"
#include "raphson/core/termination/progress.h"
#include "raphson/core/termination/ray.h"

namespace raphson {

// The termination test that every method and every model share. It gathers findings, the cheap
// kinds first, and leaves the decision to Decide.
class TerminationTest {
 public:
  struct Outcome {
    Decision decision;
    Curvature curvature = Curvature::kUnknown;  // Known only at a stationary point.
  };

  // An objective may be unbounded, and residuals may have a root. The rest is the same for both.
  TerminationTest(ObjectiveModel& model, const Criteria& criteria)
      : model_(model), objective_(&model), criteria_(criteria) {}
  TerminationTest(GaussNewtonModel& model, const Criteria& criteria)
      : model_(model), residuals_(&model), criteria_(criteria) {}

  // Examines the current point. It leaves the state as it was, so that a checkpoint taken before or
  // after it resumes alike.
  Outcome Examine(const StepStatus& step) const;

  // Adds the current point to the state. Call it before leaving a point that was examined.
  void Record();

  // For a run that starts over from an earlier point.
  void ForgetProgress() { progress_ = {}; }

  void Serialize(Archive& archive);

 private:
  Progress ProgressHere() const;
  Findings Gather(const StepStatus& step) const;
  void MeasureRoot(Findings& findings) const;
  void MeasureStationarity(Findings& findings) const;
  void Profile(Findings& findings) const;
  void Confirm(Findings& findings) const;

  Model& model_;
  ObjectiveModel* objective_ = nullptr;
  GaussNewtonModel* residuals_ = nullptr;
  Criteria criteria_;

  struct State {
    double last_f = kAbsent;
  } state_;
  Progress progress_;
  CrawlTest crawl_;
  RayTest ray_;
};

}  // namespace raphson
