#pragma once

#include "raphson/core/models/constrained_model.h"
#include "raphson/core/termination/abstract_test.h"

namespace raphson {

// The findings of the termination test for a problem with general constraints.
// docs/constraints.md gives the formulas.
class ConstrainedTest final : public AbstractTest {
 public:
  explicit ConstrainedTest(ConstrainedModel& model) : model_(model) {}

  Outcome Examine(const StepStatus& step) override;
  void Record() override { state_ = StateHere(); }
  void ForgetProgress() override;
  void Serialize(Archive& archive) override;

 private:
  struct State {
    double least_error = kInfinity;
    double last_f = kAbsent;
    double last_violation = kInfinity;
    int stagnant_iterations = 0;

    // The last point that gained much, and the iterations since.
    double gained_error = kInfinity;
    double gained_f = kAbsent;
    int crawling_iterations = 0;

    // Each leg of the run ends where x has grown a hundredfold. Its rate is the fall of f in it,
    // for each factor e of growth.
    double start_f = kAbsent;
    double leg_growth = 0;
    double leg_f = kAbsent;
    double leg_rate = 0;
    int falling_legs = 0;  // In a row, with a rate that has not slowed.

    // What differences showed where the secant matrix was last checked.
    double least_curvature = 0;
    int active_count = 0;
  };

  State StateHere() const;
  Criteria CriteriaHere() const;
  bool MendDerivatives();
  Outcome Judge(const StepStatus& step);
  void JudgeDivergence(const State& state, Findings& findings) const;
  Feasibility MeasureFeasibility() const;
  Vector AllowedSlopes() const;
  void MeasureStationarity(Findings& findings, const Criteria& criteria);
  bool IsConverging() const;
  void Verify(Findings& findings, const Criteria& criteria);
  bool IsKnownConvex();
  void EstimateGradientError(Findings& findings);

  ConstrainedModel& model_;
  ConstrainedEvaluator& evaluator_ = model_.evaluator();
  State state_;
};

}  // namespace raphson
