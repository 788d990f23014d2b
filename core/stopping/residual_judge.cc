#include "raphson/core/stopping/residual_judge.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "raphson/core/linalg/general.h"
#include "raphson/core/stopping/contradiction.h"
#include "raphson/core/stopping/residual_measures.h"

namespace raphson {
namespace {

// The most flat directions along which F is tried.
constexpr Index kProbedDirections = 3;

Ending Converged(std::string message) {
  return {.status = Status::kConverged, .message = std::move(message)};
}

}  // namespace

std::optional<Ending> ResidualJudge::Judge(bool method_is_stuck) {
  const ResidualPoint& here = model_.point();
  if (std::isnan(start_norm_)) {
    start_norm_ = here.norm;
    start_size_ = Norm(here.x);
  }
  if (last_x_.size() == 0) last_x_ = Vector::Constant(here.x.size(), kInfinity);
  const double error = RootError(model_);
  RecordProgress(error);
  jacobian_watch_.Note(model_);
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

  std::optional<Ending> ending = JudgeAsRoot(is_at_floor && model_.is_fresh());
  if (const auto zeroed = ZeroVanished(here.x, model_.extent());
      zeroed && !ending && !evidence.is_at_floor()) {
    if (ResidualPoint there = evaluator_.At(*zeroed);
        there.norm == 0 || there.norm < kEpsilon * here.norm) {
      lower_point_ = std::move(there);
      return std::nullopt;
    }
  }
  if (!ending) return model_.is_fresh() ? JudgeAsMinimum(evidence) : std::nullopt;
  if (auto contradiction = jacobian_watch_.Contradiction(model_, evaluator_)) return contradiction;
  if (goal_ == Goal::kLeastSquares) {
    curvature_ = model_.Factor().is_exact() ? Curvature::kPositiveDefinite : Curvature::kSingular;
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
  const bool is_shaving = here.norm > last_norm_ / 2 && here.norm < kCreep * start_norm_ &&
                          Norm(move) < Norm(here.x) / 2;
  const Vector least =
      is_rough ? evaluator_.typical_sizes() : Vector(1e-4 * model_.extent().cwiseMin(1));
  if ((is_rough || is_shaving) && LargestRatio(move, model_.sizes().cwiseMax(least)) <= kCreep) {
    progress_.RecordCreep();
  } else {
    progress_.Record(here.norm, Norm(model_.slope()), root_error);
  }
}

std::optional<Ending> ResidualJudge::JudgeAsRoot(bool is_at_floor) {
  const ResidualPoint& here = model_.point();
  const std::optional<double> gtol = criteria_.gtol;
  const double measure = goal_ == Goal::kRoot ? here.norm : model_.gradient_norm();
  if (gtol && goal_ == Goal::kRoot && measure <= *gtol) {
    return Converged(fmt::format("the residual norm is {:.3g} <= {}", measure, *gtol));
  }
  if (here.norm == 0) return Converged("the residual is exactly 0");

  // Far enough out, any F is small beside |J| |x|: 2 + sin x is, at 1e16.
  const bool has_diverged = Norm(here.x) > 1e6 * start_size_ && here.norm > 1e-3 * start_norm_;
  if (has_diverged) return std::nullopt;
  if (!gtol && RootError(model_) <= kRootTolerance) {
    model_.Refresh();
    if (const double error = RootError(model_); error <= kRootTolerance) {
      return Converged(fmt::format("the relative residual is {:.3g} <= {}", error, kRootTolerance));
    }
  }
  if (!is_at_floor) return std::nullopt;
  const double error = RootErrorAtFloor(model_, criteria_.floor_tolerance);
  if (!(error <= criteria_.floor_tolerance)) return std::nullopt;
  if (gtol && measure > *gtol) {
    return Ending{
        .status = Status::kPrecisionLimit,
        .message = fmt::format("rounding keeps the {} norm at {:.3g} > {}",
                               goal_ == Goal::kRoot ? "residual" : "gradient", measure, *gtol)};
  }
  return Converged(
      fmt::format("rounding has ended progress, and the relative residual is {:.3g} <= {:.3g}",
                  error, criteria_.floor_tolerance));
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
    if (IsStationary(evidence, criteria) || evidence.is_at_end()) Inspect(newton);
    evidence.has_way_down = lower_point_.has_value();
    if (lower_point_ && criteria.leaves_saddles) return std::nullopt;
  }
  // Next to a root the gradient is negligible too, though the next step would remove F.
  if (goal_ == Goal::kRoot && !evidence.is_at_floor() &&
      RootError(model_) <= criteria_.floor_tolerance) {
    return std::nullopt;
  }

  std::optional<Ending> ending = Verdict(evidence, criteria);
  if (!ending || ending->status != Status::kConverged) return ending;
  if (auto contradiction = Contradiction()) return contradiction;
  if (goal_ != Goal::kRoot) return ending;
  if (auto root = JudgeAsRoot(true)) {
    return jacobian_watch_.Contradiction(model_, evaluator_).value_or(*root);
  }
  return Ending{
      .status = Status::kNoRoot,
      .message = fmt::format("the residual norm has a local minimum of {:.3g} here; if there is a "
                             "root, another start may find it",
                             model_.point().norm)};
}

// Curvature that is not clearly positive settles nothing, so F itself is tried in those directions.
// The long moves find the way off a plateau, where a parameter has lost its effect.
void ResidualJudge::Inspect(const ResidualSubspace& newton) {
  const ResidualPoint& here = model_.point();
  curvature_ = Curvature::kPositiveDefinite;
  for (Index k = 0; k < std::min(kProbedDirections, newton.size()) && newton.IsFlat(k); ++k) {
    curvature_ = Curvature::kSingular;
    const Vector full_move = FullMove(here.x, model_.extent(), newton.Direction(k));
    for (const double fraction : {1e-3, -1e-3, 0.1, -0.1, 0.9, -0.9, 0.99, -0.99, 1e-5, -1e-5}) {
      const Vector move = model_.box().Clip(here.x, fraction * full_move);
      if (move.isZero(0)) continue;
      ResidualPoint there = evaluator_.At(here.x + move);
      const Gain gain = model_.Compare(Apply(model_.jacobian(), move), there);
      const bool has_gtol = criteria_.gtol && goal_ == Goal::kLeastSquares;
      const double allowed = has_gtol ? *criteria_.gtol * Norm(move) / here.norm / here.norm : 0;
      if (gain.actual <= 10 * gain.rounding + allowed) continue;
      if (newton.Firmness(k) < -1) curvature_ = Curvature::kIndefinite;
      lower_point_ = std::move(there);
      return;
    }
  }
}

std::optional<Ending> ResidualJudge::Contradiction() const {
  const ResidualPoint& here = model_.point();
  const auto rise = [&](const Vector& x) { return evaluator_.At(x).norm - here.norm; };
  const double rounding = 100 * evaluator_.noise() * (here.norm + Norm(model_.residual_scale()));
  return FindContradiction(rise, here.x, here.x.cwiseAbs().cwiseMax(1e-3 * model_.extent()),
                           model_.slope(), model_.box(), rounding);
}

std::optional<ResidualPoint> ResidualJudge::Leave() {
  curvature_ = Curvature::kUnknown;
  return std::exchange(lower_point_, std::nullopt);
}

}  // namespace raphson
