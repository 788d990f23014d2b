#include "raphson/core/termination/product_judge.h"

#include <utility>

#include "raphson/core/termination/contradiction.h"
#include "raphson/core/termination/luck.h"

namespace raphson {

std::optional<Ending> ProductJudge::Judge(bool method_is_stuck) {
  const Point& here = model_.point();
  const auto bending = [&](const Vector& v) -> Bending {
    return {.curvature = v.dot(model_.Multiply(v)),
            .terms = v.squaredNorm() * Norm(model_.Multiply(RandomUnitVector(v.size())))};
  };
  if (auto unbounded = runaway_.Check(here, bending, evaluator_)) return unbounded;

  const double gradient_norm = Norm(model_.gradient());
  progress_.Record(here.f, gradient_norm, gradient_norm);
  Evidence evidence{.gradient_norm = gradient_norm,
                    .idle_iterations = progress_.idle_iterations(),
                    .method_is_stuck = method_is_stuck};
  const bool has_settled =
      previous_x_.size() > 0 && LargestRatio(here.x - previous_x_, Sizes()) <= kFloorTolerance;
  previous_x_ = here.x;
  if (evidence.is_at_floor() || (!criteria_.gtol && (has_settled || gradient_norm == 0))) {
    MeasureStep(evidence);
  }

  if (!IsStationary(evidence, criteria_)) return Verdict(evidence, criteria_);
  Inspect();
  if (lower_point_) return std::nullopt;
  const auto rise = [&](const Vector& x) { return evaluator_.ValueAt(x) - here.f; };
  const double rounding = static_cast<double>(here.x.size()) * evaluator_.Rounding(here.f);
  if (auto ending =
          FindContradiction(rise, here.x, Sizes(), model_.gradient(), evaluator_.box(), rounding)) {
    return ending;
  }
  if (criteria_.gtol) {
    // Mixed signs keep the terms from cancelling.
    const Vector mixed = RandomUnitVector(here.x.size()).cwiseSign().cwiseProduct(here.x);
    const double terms = Norm(model_.Multiply(mixed));
    if (auto luck = FindLuck(evaluator_, here, model_.held(), terms, *criteria_.gtol)) return luck;
  }
  return Verdict(evidence, criteria_);
}

// Any step beyond the radius fails every test, so the solve may stop there.
void ProductJudge::MeasureStep(Evidence& evidence) const {
  const Vector sizes = Sizes();
  const auto [step, curvature, is_newtons] = model_.Solve(1e-2 * Norm(sizes), 1e-4);
  evidence.decrease_is_lost = -model_.gradient().dot(step) <= evaluator_.Rounding(model_.point().f);
  if (is_newtons) evidence.relative_step = evidence.relative_floor_step = LargestRatio(step, sizes);
}

// Lanczos sees the least curvature from above, so it proves "positive" only if it runs out of
// directions. Unless it does, f itself is tried along the softest that it found.
void ProductJudge::Inspect() {
  constexpr Index kSteps = 20;
  constexpr int kRestarts = 3;
  const Point& here = model_.point();
  const LinearMap multiply = [&](const Vector& v) { return model_.Multiply(v); };
  Vector softest = Without(model_.held(), RandomUnitVector(here.x.size()));
  for (int count = 0; count < kRestarts; ++count) {
    Basis basis(here.x.size(), kSteps);
    curvature_ = Curvature::kPositiveDefinite;
    if (!basis.Append(softest)) return;
    basis.Grow(multiply, kSteps);
    const RitzPairs pairs = basis.Ritz(multiply);
    softest = basis.Combine(pairs.coordinates.col(0));
    const double noise = std::max(1e-10, 10 * evaluator_.hessian_noise());
    const bool is_soft = pairs.values[0] <= noise * pairs.values.cwiseAbs().maxCoeff();
    if (!is_soft && count == 0 && basis.size() < kSteps) return;
    curvature_ = is_soft ? Curvature::kSingular : Curvature::kUnknown;
    if (is_soft) break;
  }
  const Vector full_move = FullMove(here.x, model_.extent(), softest);
  for (const double fraction : {1e-3, -1e-3, 0.1, -0.1}) {
    Point there = evaluator_.At(here.x + fraction * full_move);
    const double allowed =
        criteria_.gtol.value_or(Norm(model_.gradient())) * Norm(there.x - here.x);
    if (there.f < here.f - evaluator_.Rounding(here.f) &&
        DecreaseFromSlopes(here, there) > allowed) {
      lower_point_ = std::move(there);
      return;
    }
  }
}

std::optional<Point> ProductJudge::Leave() {
  curvature_ = Curvature::kUnknown;
  return std::exchange(lower_point_, std::nullopt);
}

}  // namespace raphson
