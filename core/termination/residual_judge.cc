#include "raphson/core/termination/residual_judge.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "raphson/core/linalg/general.h"
#include "raphson/core/termination/contradiction.h"
#include "raphson/core/termination/luck.h"
#include "raphson/core/termination/residual_measures.h"

namespace raphson {

std::optional<Ending> ResidualJudge::Judge(bool method_is_stuck) {
  const ResidualPoint& here = model_.point();
  root_judge_.Note();
  if (last_x_.size() == 0) last_x_ = Vector::Constant(here.x.size(), kInfinity);
  const double error = RootError(model_);
  RecordProgress(error);
  const Evidence evidence{.idle_iterations = progress_.idle_iterations(),
                          .max_idle_iterations = criteria_.max_idle_iterations(),
                          .method_is_stuck = method_is_stuck};
  // So close to a root, an iteration that does not halve F is picking at noise.
  const bool is_slow = here.norm > std::exchange(last_norm_, here.norm) / 2;
  const bool is_at_floor =
      evidence.is_at_floor() || (is_slow && !criteria_.gtol && error <= kStepTolerance);
  if (goal_ == Goal::kLeastSquares || evidence.is_at_end() ||
      (is_at_floor && error <= criteria_.floor_tolerance)) {
    model_.Refresh();
  }

  std::optional<Ending> ending = root_judge_.Judge(is_at_floor && model_.is_fresh());
  if (const auto zeroed = ZeroVanished(here.x, model_.extent());
      zeroed && !ending && !evidence.is_at_floor()) {
    if (ResidualPoint there = evaluator_.At(*zeroed);
        there.norm == 0 || there.norm < kEpsilon * here.norm) {
      report_.lower_point = std::move(there);
      return std::nullopt;
    }
  }
  if (!ending) return model_.is_fresh() ? JudgeAsMinimum(evidence) : std::nullopt;
  if (auto contradiction = root_judge_.Contradiction()) return contradiction;
  if (goal_ == Goal::kLeastSquares) {
    report_.curvature =
        model_.Factor().is_exact() ? Curvature::kPositiveDefinite : Curvature::kSingular;
  }
  return ending;
}

// Where F cancels inside, as exp(a) - exp(b) does near 0, its noise is far above eps |J| |x|. A run
// could then shave at the noise for ever, with moves that are nothing beside the sizes it has seen.
void ResidualJudge::RecordProgress(double root_error) {
  const ResidualPoint& here = model_.point();
  const Vector move = here.x - last_x_;
  last_x_ = here.x;
  const bool is_rough = evaluator_.jacobian_noise() > kEpsilon;
  const bool is_shaving = here.norm > last_norm_ / 2 &&
                          here.norm < kCreep * root_judge_.start_norm() &&
                          Norm(move) < Norm(here.x) / 2;
  const Vector least =
      is_rough ? evaluator_.typical_sizes() : Vector(1e-4 * model_.extent().cwiseMin(1));
  if ((is_rough || is_shaving) && LargestRatio(move, model_.sizes().cwiseMax(least)) <= kCreep) {
    progress_.RecordCreep();
  } else {
    progress_.Record(here.norm, Norm(model_.slope()), root_error);
  }
}

std::optional<Ending> ResidualJudge::JudgeAsMinimum(Evidence evidence) {
  Criteria criteria = criteria_;
  if (goal_ == Goal::kRoot) criteria.gtol.reset();  // It is a tolerance on F, not on the gradient.
  evidence.gradient_norm = model_.gradient_norm();
  if (const double noise = evaluator_.jacobian_noise(); noise > kEpsilon) {
    evidence.gradient_error =
        noise * Norm(ApplyTransposedMagnitudes(model_.jacobian(), model_.point().values));
  }
  if (!criteria.gtol && GradientError(model_) <= kStepTolerance) {
    evidence.relative_step = RelativeGaussNewtonStep(model_);
  }

  if (IsStationary(evidence, criteria) || evidence.is_at_floor()) {
    const Vector weights = model_.units().cwiseMax(model_.peak());
    const ResidualSubspace newton(model_, model_.movable(), weights,
                                  ResidualSubspace::Order::kNewton);
    evidence.relative_floor_step = RelativeNewtonStep(model_, newton);
    if (IsStationary(evidence, criteria) || evidence.is_at_end()) {
      report_ = InspectCurvature(model_, evaluator_, newton, criteria.gtol);
    }
    evidence.has_way_down = report_.lower_point.has_value();
    if (report_.lower_point && criteria.leaves_saddles) return std::nullopt;
  }
  // Next to a root the gradient is negligible too, though the next step would remove F.
  if (goal_ == Goal::kRoot && !evidence.is_at_floor() &&
      RootError(model_) <= criteria_.floor_tolerance) {
    return std::nullopt;
  }

  std::optional<Ending> ending = Verdict(evidence, criteria);
  if (!ending || ending->status != Status::kConverged) return ending;
  if (auto contradiction = Contradiction()) return contradiction;
  if (goal_ != Goal::kRoot) return criteria.gtol ? Luck(*criteria.gtol).value_or(*ending) : ending;
  if (auto root = root_judge_.Judge(true)) {
    return root_judge_.Contradiction().value_or(*root);
  }
  return Ending{
      .status = Status::kNoRoot,
      .message = fmt::format("the residual norm has a local minimum of {:.3g} here; if there is a "
                             "root, another start may find it",
                             model_.point().norm)};
}

std::optional<Ending> ResidualJudge::Contradiction() const {
  const ResidualPoint& here = model_.point();
  const auto rise = [&](const Vector& x) { return evaluator_.At(x).norm - here.norm; };
  const double rounding = 100 * evaluator_.noise() * (here.norm + Norm(model_.residual_scale()));
  return FindContradiction(rise, here.x, ProbingSizes(here.x, model_.extent()), model_.slope(),
                           model_.box(), rounding);
}

std::optional<Ending> ResidualJudge::Luck(double gtol) const {
  const ResidualPoint& here = model_.point();
  const auto gradient = [&](const ResidualPoint& point) {
    if (!point.is_defined()) return Vector();
    return Without(model_.held(), ApplyTransposed(model_.jacobian(), point.values));
  };
  const Vector terms = ApplyTransposedMagnitudes(model_.jacobian(),
                                                 here.values.cwiseAbs() + model_.residual_scale());
  return FindLuck({.name = "gradient",
                   .value = gradient(here),
                   .terms = Norm(Without(model_.held(), terms)),
                   .at = [&](const Vector& x) { return gradient(evaluator_.At(x)); }},
                  here.x, model_.box(), gtol);
}

std::optional<ResidualPoint> ResidualJudge::Leave() {
  return std::exchange(report_, {}).lower_point;
}

}  // namespace raphson
