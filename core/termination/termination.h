#pragma once

#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/models/objective_model.h"
#include "raphson/core/models/secant_root_model.h"
#include "raphson/core/termination/abstract_test.h"
#include "raphson/core/termination/progress.h"
#include "raphson/core/termination/ray.h"

namespace raphson {

// The termination test for problems without general constraints, which all their methods and models
// share.
class TerminationTest final : public AbstractTest {
 public:
  TerminationTest(Model& model, const Criteria& criteria)
      : leader_(model), given_(criteria), criteria_(criteria) {}

  Outcome Examine(const StepStatus& step) override;
  void Record() override;
  void ForgetProgress() override { progress_ = {}; }
  void Serialize(Archive& archive) override;

 private:
  Progress ProgressHere() const;
  Outcome Judge(const StepStatus& step, Findings& findings);
  bool DoubtsSteps() const;
  void Survey(Findings& findings);
  bool NeedsRefinement(const Findings& findings) const;
  void Gather(Findings& findings) const;
  void MeasureRoot(Findings& findings) const;
  void MeasureRootWithoutJacobian(Findings& findings) const;
  void MeasureStationarity(Findings& findings) const;
  void Profile(Findings& findings) const;
  void Confirm(Findings& findings) const;
  bool MendDerivatives(const Findings& findings, const Decision& decision);
  bool SuspectsJacobian(const Findings& findings, const Decision& decision) const;

  Model& leader_;  // The model that takes the steps.
  SecantRootModel* const secant_root_ = dynamic_cast<SecantRootModel*>(&leader_);

  // The model with measured derivatives at this point, or null; and the same if it is of residuals.
  Model* model_ = nullptr;
  GaussNewtonModel* residuals_ = nullptr;

  Criteria given_;
  Criteria criteria_;  // The same, with tolerances for the noise that has been measured.

  struct State {
    double last_f = kAbsent;
    int iterations = 0;
    double earlier_f = kAbsent;  // At the last of every few iterations.
  } state_;
  Progress progress_;
  CrawlTest crawl_;
  RayTest ray_;
};

}  // namespace raphson
