#include "raphson/core/termination/termination.h"

#include <utility>

#include "raphson/core/linalg/general.h"
#include "raphson/core/termination/noise.h"
#include "raphson/core/termination/root.h"
#include "raphson/core/termination/verification.h"

namespace raphson {

TerminationTest::Outcome TerminationTest::Examine(const StepStatus& step) const {
  Findings findings = Gather(step);
  const Decision decision = Decide(findings, criteria_);
  const Stop* stop = std::get_if<Stop>(&decision);
  if (stop == nullptr || (stop->status != Status::kConverged && stop->status != Status::kNoRoot)) {
    return {decision, findings.curvature};
  }
  Confirm(findings);
  return {Decide(findings, criteria_), findings.curvature};
}

void TerminationTest::Record() {
  progress_ = ProgressHere();
  if (objective_ != nullptr) ray_ = ray_.After(model_.point());
  state_.last_f = model_.point().f;
}

void TerminationTest::Serialize(Archive& archive) {
  archive.Transfer(state_, Note{"judge.last_norm", state_.last_f});
  progress_.Serialize(archive);
  ray_.Serialize(archive);
}

Progress TerminationTest::ProgressHere() const {
  // With inexact derivatives, a run can creep for ever at a degenerate solution.
  constexpr double kNegligibleMove = 1e-10;
  Progress::Measures now{.f = model_.point().f,
                         .gradient_norm = Norm(model_.gradient()),
                         .is_negligible_move = model_.evaluator().accuracy() != Accuracy::kExact &&
                                               model_.relative_move() <= kNegligibleMove};
  if (residuals_ != nullptr) now.f = residuals_->plain().SignificantNorm();
  now.backward_error = residuals_ != nullptr
                           ? LargestRatio(model_.point().residuals, residuals_->plain().terms())
                           : model_.BackwardError(Sizes::kStrict);
  return progress_.After(now);
}

Findings TerminationTest::Gather(const StepStatus& step) const {
  Findings findings{.step = step, .stagnant_iterations = ProgressHere().stagnant_iterations};
  if (objective_ != nullptr) findings.unbounded_value = ray_.Follow(*objective_);
  if (residuals_ != nullptr) MeasureRoot(findings);
  findings.stationarity.norm = model_.Summarize(model_.point()).gradient_norm;
  if (findings.unbounded_value || IsRoot(findings, criteria_)) return findings;

  if (!findings.shortcut) MeasureStationarity(findings);
  if (!IsStationary(findings, criteria_) && !findings.is_at_noise_level(criteria_.tolerances)) {
    if (!findings.shortcut) findings.shortcut = TryZeros(model_);
  }
  return findings;
}

void TerminationTest::MeasureRoot(Findings& findings) const {
  GaussNewtonModel& model = *residuals_;
  const Tolerances& tolerances = criteria_.tolerances;
  const Scale& scale = model.scale();
  Optimality& root = findings.root;
  root.norm = model.point().f;

  // This close to a root, an iteration that does not halve F may be working on noise.
  const bool may_be_noise = findings.is_at_noise_level(tolerances) ||
                            (!criteria_.gtol && root.norm > state_.last_f / 2 &&
                             RelativeResidual(model, scale.extent()) <= tolerances.strict);
  const auto error = [&] { return LargestRatio(model.point().residuals, model.plain().terms()); };
  if (root.norm > 0 && (criteria_.goal == Goal::kLeastSquares || findings.is_at_end(tolerances) ||
                        error() <= (may_be_noise     ? tolerances.acceptable
                                    : criteria_.gtol ? 0
                                                     : tolerances.root))) {
    model.Refresh();
  }
  if (IsRoot(findings, criteria_) || !model.is_fresh()) return;

  root.strict = error();
  if (may_be_noise && !IsRoot(findings, criteria_)) {
    root.acceptable = AcceptableResidual(model, tolerances.acceptable);
    if (IsRoot(findings, criteria_)) findings.shortcut = TryNewtonStep(model);
  }
  if (findings.shortcut || (IsRoot(findings, criteria_) && !IsSmallRelativeToChange(model))) {
    root.strict = root.acceptable = kAbsent;
  }
}

void TerminationTest::MeasureStationarity(Findings& findings) const {
  const Tolerances& tolerances = criteria_.tolerances;
  const std::optional<double> gtol = criteria_.gradient_tolerance();
  const bool is_at_noise_level = findings.is_at_noise_level(tolerances);
  // Next to a root the gradient is negligible too, though the next step would remove F.
  if (criteria_.goal == Goal::kRoot && !(is_at_noise_level && residuals_->is_fresh())) return;

  Optimality& found = findings.stationarity;
  if (!gtol && model_.BackwardError(Sizes::kStrict) <= tolerances.strict) {
    found.strict = model_.RelativeStep(Sizes::kStrict);
  }
  if (findings.is_at_end(tolerances) ||
      (is_at_noise_level && model_.BackwardError(Sizes::kFloored) <= tolerances.acceptable)) {
    found.acceptable = model_.RelativeStep(Sizes::kFloored);
    findings.is_reduction_below_noise = model_.IsReductionBelowNoise();
  }
  // The model of residuals has no negative curvature, so its method may be stuck on a slope of it.
  const bool is_stationary = IsStationary(findings, criteria_);
  if (!is_stationary && !(residuals_ != nullptr && findings.is_at_end(tolerances))) return;

  const Matrix* const j = residuals_ != nullptr ? &residuals_->jacobian() : nullptr;
  if (j != nullptr && !gtol && (criteria_.goal == Goal::kRoot || j->rows <= j->columns)) {
    findings.shortcut = TryNewtonStep(*residuals_);
    if (findings.shortcut) return;
  }
  Verification verification = VerifyMinimum(model_, gtol);
  findings.curvature = verification.curvature;
  findings.lower_point = std::move(verification.lower_point);
  findings.has_hidden_slope = verification.has_hidden_slope;
  if (is_stationary && !findings.lower_point)
    findings.gradient_error = model_.EstimateGradientError();
}

// The checks that cost evaluations, and matter only at a point that would otherwise be accepted.
void TerminationTest::Confirm(Findings& findings) const {
  const Point& here = model_.point();
  Evaluator& evaluator = model_.evaluator();
  if (!IsRoot(findings, criteria_)) {
    const auto rise = [&](const Vector& x) {
      return Vector::Constant(1, evaluator.ValueAt(x) - here.f);
    };
    const auto slope = [&](const Vector& move) -> Vector {
      return model_.gradient().transpose() * move;
    };
    // A Jacobian that is right to a percent finds a root, but not a least-squares solution.
    findings.stationarity.is_contradicted =
        (residuals_ != nullptr || !model_.has_confirmed_derivatives()) &&
        IsContradicted(model_, rise, slope, model_.ValueNoise());
    if (const std::optional<double> gtol = criteria_.gradient_tolerance()) {
      const auto gradient = [&](const Point& point) { return model_.ReportedGradient(point); };
      findings.stationarity.rounding =
          MeasureRounding(model_, gradient, model_.GradientTerms(), *gtol);
    }
    return;
  }
  Linearization& linear = residuals_->plain();
  if (criteria_.goal == Goal::kLeastSquares) {
    const bool is_regular = linear.Factor(linear.binding()).is_exact();
    findings.curvature = is_regular ? Curvature::kPositiveDefinite : Curvature::kSingular;
  }
  if (criteria_.goal == Goal::kRoot && criteria_.gtol) {
    findings.root.rounding =
        MeasureRounding(model_, &Point::residuals, Norm(linear.terms()), *criteria_.gtol);
  } else if (here.f > 0 && !model_.has_confirmed_derivatives() &&
             evaluator.accuracy() != Accuracy::kFiniteDifference) {
    const auto change = [&](const Vector& x) -> Vector {
      const Point there = evaluator.At(x);
      return there.residuals - here.residuals * (there.is_defined() ? 1 : kAbsent);
    };
    const auto slope = [&](const Vector& move) { return Apply(linear.jacobian(), move); };
    findings.root.is_contradicted = IsContradicted(model_, change, slope, model_.ValueNoise());
  }
}

}  // namespace raphson
