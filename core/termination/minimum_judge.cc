#include "raphson/core/termination/minimum_judge.h"

#include <utility>

#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/termination/contradiction.h"
#include "raphson/core/termination/luck.h"
#include "raphson/core/termination/stationarity.h"

namespace raphson {

std::optional<Ending> MinimumJudge::Judge(bool method_is_stuck) {
  const auto bending = [&](const Vector& v) -> Bending {
    const Matrix& h = model_.whole_hessian();
    return {.curvature = v.dot(Multiply(h, v)),
            .terms = v.cwiseAbs().dot(MultiplyMagnitudes(h, v))};
  };
  if (auto unbounded = runaway_.Check(model_.point(), bending, evaluator_)) return unbounded;
  Evidence evidence = Gather(method_is_stuck);
  NoteAgreement();
  if (!IsStationary(evidence, criteria_) && !evidence.is_at_floor()) {
    if (const auto zeroed = ZeroVanished(model_.point().x, model_.extent())) TryZeroed(*zeroed);
    if (report_.lower_point) return std::nullopt;
  }
  if (IsStationary(evidence, criteria_) ||
      evidence.relative_floor_step <= criteria_.floor_tolerance) {
    report_ = InspectCurvature(model_, evaluator_, criteria_.gtol);
    evidence.has_way_down = report_.lower_point || report_.curvature == Curvature::kIndefinite;
    evidence.has_hidden_slope = report_.has_hidden_slope;
    if (report_.lower_point && criteria_.leaves_saddles) return std::nullopt;
    if (const auto error = evaluator_.GradientError(model_.point())) {
      const Vector free_error = Without(model_.held(), *error);
      evidence.gradient_error = Norm(free_error);
      evidence.relative_error_step = RelativeErrorStep(model_, free_error);
    }
  }
  std::optional<Ending> ending = Verdict(evidence, criteria_);
  if (!ending || ending->status != Status::kConverged) return ending;
  if (auto contradiction = gradient_is_borne_out_ ? std::nullopt : Contradiction()) {
    return contradiction;
  }
  if (!criteria_.gtol) return ending;
  const double terms = Norm(Without(model_.held(), model_.gradient_scale()));
  return FindLuck(evaluator_, model_.point(), model_.held(), terms, *criteria_.gtol)
      .value_or(*ending);
}

// It is taken only if it settles the matter: a variable may be tiny and still count.
void MinimumJudge::TryZeroed(const Vector& zeroed) {
  const Point& here = model_.point();
  const Vector sizes = model_.sizes().cwiseMax(kVanished * model_.extent());
  if (LargestRatio(here.g, MultiplyMagnitudes(model_.hessian(), sizes)) > kStepTolerance) return;
  Point there = evaluator_.At(zeroed);
  const Vector gradient = Without(model_.box().Held(there.x, there.g), there.g);
  if (there.f <= here.f &&
      LargestRatio(gradient, MultiplyMagnitudes(model_.hessian(), zeroed)) <= kStepTolerance) {
    report_.lower_point = std::move(there);
  }
}

bool MinimumJudge::IsCreeping() const {
  if (evaluator_.hessian_noise() <= kEpsilon || !previous_.is_defined()) return false;
  return LargestRatio(model_.point().x - previous_.x,
                      model_.sizes().cwiseMax(evaluator_.typical_sizes())) <= kCreep;
}

// Values and slopes that agree over the last move that f could show make further checks needless.
void MinimumJudge::NoteAgreement() {
  Point here = model_.whole_point();
  const double doubt = Doubt();
  for (const Point* from : {&evaluator_.former_lowest(), &std::as_const(previous_)}) {
    const double fall = from->f - here.f;
    if (!from->is_defined() || !(std::abs(fall) > doubt)) continue;
    gradient_is_borne_out_ = std::abs(DecreaseFromSlopes(*from, here) - fall) < std::abs(fall) / 20;
    break;
  }
  previous_ = std::move(here);
}

// Generous, since a sum has far more rounding than its value shows.
double MinimumJudge::Doubt() const {
  return 100 * evaluator_.Rounding(std::abs(model_.point().f) +
                                   model_.sizes().dot(model_.gradient_scale()));
}

std::optional<Ending> MinimumJudge::Contradiction() const {
  const Point& here = model_.point();
  const auto rise = [&](const Vector& x) { return evaluator_.ValueAt(x) - here.f; };
  return FindContradiction(rise, here.x, ProbingSizes(here.x, model_.extent()), here.g,
                           model_.box(), Doubt());
}

Evidence MinimumJudge::Gather(bool method_is_stuck) {
  const double gradient_norm = Norm(model_.point().g);
  const double backward_error = BackwardError(model_);
  IsCreeping() ? progress_.RecordCreep()
               : progress_.Record(model_.point().f, gradient_norm, backward_error);

  Evidence evidence{.gradient_norm = gradient_norm,
                    .idle_iterations = progress_.idle_iterations(),
                    .max_idle_iterations = criteria_.max_idle_iterations(),
                    .method_is_stuck = method_is_stuck};
  if (!criteria_.gtol && backward_error <= kStepTolerance) {
    evidence.relative_step = RelativeStep(model_);
  }
  // A method that wanders is idle too, but nowhere near a floor that is worth a factorization.
  if (evidence.is_at_end() ||
      (evidence.is_at_floor() && FloorError(model_) <= criteria_.floor_tolerance)) {
    evidence.relative_floor_step = RelativeFloorStep(model_);
    evidence.decrease_is_lost = DecreaseIsLost(model_);
  }
  return evidence;
}

std::optional<Point> MinimumJudge::Leave() { return std::exchange(report_, {}).lower_point; }

}  // namespace raphson
