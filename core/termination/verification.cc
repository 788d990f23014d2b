#include "raphson/core/termination/verification.h"

#include <algorithm>
#include <array>
#include <utility>

namespace raphson {
namespace {

// Shares of a move that changes some variable by its size. They are tried on both sides.
constexpr std::array kShortShares{1e-3, 0.1};

// On a plateau, a variable must shrink or grow by orders of magnitude before it has an effect.
// These are tried on the side where it does each, for as long as f is level.
constexpr std::array kLongShares{-0.9, 10.0, -0.99, 1e3, 1e-5 - 1};

// Lengthens a move that has lowered f, for as long as f falls.
Point Extend(const Model& model, Point lower, Vector move) {
  constexpr int kMaxExtensions = 6;
  for (int count = 0; count < kMaxExtensions; ++count) {
    move *= 10;
    Point further = model.evaluator().At(model.point().x + move);
    if (!(further.f < lower.f)) break;
    lower = std::move(further);
  }
  return lower;
}

// Samples f on both sides along a direction. `curvature` is what it is presumed to be.
Verification Sample(const Model& model, const Inspection::Direction& direction, Curvature curvature,
                    std::optional<double> gtol) {
  constexpr double kFaded = 1e-8;
  const Point& here = model.point();
  Vector outward = model.scale().FullMove(direction.vector);
  Index leader = 0;
  outward.cwiseQuotient(model.scale().ForProbes()).cwiseAbs().maxCoeff(&leader);
  if (outward[leader] * here.x[leader] < 0) outward = -outward;

  std::array is_level{true, true};  // Inward and outward.
  std::optional<Point> lower;
  const auto is_lower_at = [&](double share) {
    const Vector move = model.box().Clip(here.x, share * outward);
    if (move.isZero(0)) return false;
    Point there = model.evaluator().At(here.x + move);
    is_level[share > 0 ? 1 : 0] = std::abs(there.f - here.f) <= model.evaluator().Rounding(here.f);
    // A minimum is degenerate if its curvature is nothing to that a short way off.
    const double t = Norm(move) / Norm(direction.vector);
    if (curvature == Curvature::kPositiveDefinite && std::abs(share) == kShortShares[0] &&
        there.g.size() > 0 && t * t * direction.curvature < kFaded * move.dot(there.g - here.g)) {
      curvature = Curvature::kSingular;
    }
    if (!model.IsLower(there, gtol)) return false;
    lower = Extend(model, std::move(there), move);
    return true;
  };
  // Where variables only make up for each other, f is level too, but that is no plateau.
  const auto is_plateau = [&] {
    const Vector move = model.box().Turn(
        here.x, -kShortShares[1] * outward[leader] * Vector::Unit(here.x.size(), leader));
    return (is_level[0] || is_level[1]) && std::abs(model.evaluator().ValueAt(here.x + move) -
                                                    here.f) <= model.evaluator().Rounding(here.f);
  };
  if (std::ranges::any_of(kShortShares,
                          [&](double s) { return is_lower_at(s) || is_lower_at(-s); }) ||
      (is_plateau() && std::ranges::any_of(kLongShares, [&](double s) {
         return is_level[s > 0 ? 1 : 0] && is_lower_at(s);
       }))) {
    return {curvature == Curvature::kIndefinite ? curvature : Curvature::kSingular,
            std::move(lower)};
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

std::optional<Point> TryZeros(const Model& model, double share) {
  const Point& here = model.point();
  const auto has_vanished =
      here.x.array() != 0 && here.x.array().abs() < share * model.scale().extent().array();
  if (!has_vanished.any()) return std::nullopt;
  Point there = model.evaluator().At(has_vanished.select(0, here.x).matrix());
  if (!(there.f <= here.f)) return std::nullopt;
  const Eigen::ArrayXd before = here.g.size() > 0 ? here.g : here.residuals;
  const Eigen::ArrayXd after = here.g.size() > 0 ? there.g : there.residuals;
  const Mask is_unchanged = (after - before).abs() <= kEpsilon * before.abs();
  const bool is_settled = (is_unchanged || after.abs() <= kEpsilon * before.abs()).all();
  return is_settled && !is_unchanged.all() ? std::optional(std::move(there)) : std::nullopt;
}

}  // namespace raphson
