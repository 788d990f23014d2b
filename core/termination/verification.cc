#include "raphson/core/termination/verification.h"

#include <algorithm>
#include <array>
#include <utility>

namespace raphson {
namespace {

// Shares of a move that changes some variable by its size. The first two are always tried. The rest
// are tried for as long as f is level: on a plateau, a variable must shrink or grow by orders of
// magnitude before it has an effect.
constexpr std::array kShares{1e-3, 0.1, 0.9, 0.99, 1 - 1e-4, 1 - 1e-8, 10.0, 1e3};
constexpr double kLongestCertainShare = 0.1;

// Samples f on both sides along a direction. `curvature` is what it is presumed to be.
Verification Sample(const Model& model, const Inspection::Direction& direction, Curvature curvature,
                    std::optional<double> gtol) {
  constexpr double kFaded = 1e-8;
  const Point& here = model.point();
  const Vector full_move = model.scale().FullMove(direction.vector);
  std::array is_level{true, true};
  for (const double share : kShares) {
    for (const int side : {0, 1}) {
      const Vector move = model.box().Clip(here.x, (side == 0 ? share : -share) * full_move);
      if (move.isZero(0) || (share > kLongestCertainShare && !is_level[side])) continue;
      Point there = model.evaluator().At(here.x + move);
      if (model.IsLower(there, gtol)) {
        const bool is_known = curvature == Curvature::kIndefinite;
        return {is_known ? curvature : Curvature::kSingular, std::move(there)};
      }
      is_level[side] = std::abs(there.f - here.f) <= model.evaluator().Rounding(here.f);
      // A minimum is degenerate if its curvature is nothing to that a short way off.
      const double t = Norm(move) / Norm(direction.vector);
      if (share == kShares[0] && there.g.size() > 0 &&
          t * t * direction.curvature < kFaded * move.dot(there.g - here.g)) {
        curvature = Curvature::kSingular;
      }
    }
  }
  return {.curvature = curvature == Curvature::kIndefinite ? Curvature::kSingular : curvature};
}

// Far up a curved valley, the slope along its floor is less than rounding could put into g, so the
// first-order test ignores it. Unlike noise, a real slope is the same at points close by.
bool HasHiddenSlope(const Model& model, const Vector& descent) {
  const Point& here = model.point();
  const Vector full_move = model.scale().FullMove(descent);
  const double slope = here.g.dot(full_move);
  return std::ranges::all_of(std::array{1e-12, -1e-12, 3e-12}, [&](double share) {
    const Point near = model.evaluator().At(here.x + share * full_move);
    return std::abs(near.g.dot(full_move) / slope - 1) < 0.25;
  });
}

Verification VerifyOnFace(Model& model, const ActiveSet& active, std::optional<double> gtol) {
  Inspection inspection = model.Inspect(active);
  Verification found{.curvature = inspection.curvature};
  for (Inspection::Direction& direction : inspection.doubtful) {
    direction.vector = active.Restrict(std::move(direction.vector));
    found = Sample(model, direction, found.curvature, gtol);
    if (found.lower_point) return found;
  }
  found.has_hidden_slope = !gtol && inspection.ignored_descent.size() > 0 &&
                           HasHiddenSlope(model, inspection.ignored_descent);
  return found;
}

}  // namespace

// A variable on a bound with no slope may go only one way. If no way down is found with such
// variables free, there may still be one straight inward, or among the others alone.
Verification VerifyMinimum(Model& model, std::optional<double> gtol) {
  const ActiveSet binding = model.active_set();
  Verification found = VerifyOnFace(model, binding, gtol);
  const Vector& x = model.point().x;
  const ActiveSet on_bounds = binding.With(model.box().OnBound(x));
  const bool is_settled =
      found.curvature == Curvature::kPositiveDefinite || found.curvature == Curvature::kIndefinite;
  if (found.lower_point || is_settled || on_bounds == binding) return found;

  const Vector sizes = binding.Restrict(model.scale().ForProbes());
  const Vector inward = model.box().Turn(x, sizes - on_bounds.Restrict(sizes));
  found = Sample(model, {.vector = inward}, found.curvature, gtol);
  return found.lower_point ? found : VerifyOnFace(model, on_bounds, gtol);
}

std::optional<Point> TryZeros(const Model& model) {
  const Point& here = model.point();
  const auto has_vanished =
      here.x.array() != 0 &&
      here.x.array().abs() < kEpsilon * kEpsilon * model.scale().extent().array();
  if (!has_vanished.any()) return std::nullopt;
  Point there = model.evaluator().At(has_vanished.select(0, here.x).matrix());
  if (!(there.f <= here.f)) return std::nullopt;
  const Eigen::ArrayXd before = here.g.size() > 0 ? here.g : here.residuals;
  const Eigen::ArrayXd after = here.g.size() > 0 ? there.g : there.residuals;
  const bool is_settled =
      (after.abs().min((after - before).abs()) <= kEpsilon * before.abs()).all();
  return is_settled ? std::optional(std::move(there)) : std::nullopt;
}

}  // namespace raphson
