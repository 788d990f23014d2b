#include "raphson/core/termination/root.h"

#include <algorithm>

#include "raphson/core/linalg/general.h"

namespace raphson {
namespace {

// The point at t times Newton's step, if F there is near (1 - t) F in the norm with these weights.
std::optional<Point> FollowNewton(const GaussNewtonModel& model, const Vector& step, double t,
                                  const Vector& weights) {
  const Point& here = model.point();
  Point there = model.evaluator().At(here.x + t * step);
  const double error = Norm((there.residuals - (1 - t) * here.residuals).cwiseProduct(weights));
  if (there.is_defined() && error < t / 2 * Norm(here.residuals.cwiseProduct(weights)))
    return there;
  return std::nullopt;
}

}  // namespace

double AcceptableResidual(GaussNewtonModel& model, double tolerance) {
  const Scale& scale = model.scale();
  if (!(model.RelativeResidual(scale.Floored()) <= tolerance)) return kAbsent;
  Linearization& linear = model.Equilibrated();
  const Matrix& j = linear.jacobian();
  const Vector step = GaussNewtonStep(linear);
  const Vector left = linear.residuals() + Apply(j, step);
  const Vector terms = ApplyMagnitudes(j, scale.Floored());
  const double noise = model.evaluator().noise();
  const Vector allowed = std::max(kStrictTolerance, 10 * noise) * terms +
                         noise * ApplyMagnitudes(j, scale.extent().cwiseMin(scale.Typical()));
  if (Norm(left) > 1e-3 * linear.norm() && LargestRatio(left, allowed) > 1) return kAbsent;

  const Vector distance = ApplyMagnitudes(j, step).cwiseMax(linear.residuals().cwiseAbs());
  if (const double strict = LargestRatio(distance, linear.terms()); strict <= tolerance)
    return strict;
  // A variable may be measured against its floor only if F is linear well beyond Newton's step.
  // Otherwise the step failed for curvature, not for noise, and the root may be tiny or absent.
  const Vector weights = linear.row_weights().cwiseQuotient(terms.cwiseMax(kNearUnderflow));
  const bool is_noise = noise > kEpsilon || FollowNewton(model, step, 100, weights);
  return is_noise ? LargestRatio(distance, terms) : kAbsent;
}

std::optional<Point> TryNewtonStep(GaussNewtonModel& model) {
  Linearization& linear = model.Equilibrated();
  const Vector step = GaussNewtonStep(linear);
  const Vector left = linear.residuals() + Apply(linear.jacobian(), step);
  if (!(Norm(left) < linear.norm() / 4)) return std::nullopt;
  // The last share halves a variable at the most, for one that is on its way to a tiny root.
  const double cautious = 0.5 / LargestRatio(step, model.scale().magnitudes());
  const bool is_visible = cautious > std::sqrt(model.evaluator().noise());
  for (const double t : {1.0, 0.1, is_visible && cautious < 0.1 ? cautious : 0}) {
    if (t == 0) break;
    if (auto point = FollowNewton(model, step, t, linear.row_weights())) return point;
  }
  return std::nullopt;
}

bool IsSmallRelativeToChange(const GaussNewtonModel& model) {
  const Point& here = model.point();
  const Vector shares = 1e-4 * std::sqrt(here.x.size()) * RandomUnitVector(here.x.size());
  const Vector move = model.box().Turn(here.x, shares.cwiseProduct(model.scale().ForProbes()));
  const Point there = model.evaluator().At(here.x + move);
  const Eigen::ArrayXd change = (there.residuals - here.residuals).cwiseAbs();
  const Eigen::ArrayXd predicted = Apply(model.jacobian(), move).cwiseAbs();
  return !there.is_defined() ||
         (change >= (10 * here.residuals.array().abs()).min(1e-3 * predicted)).all();
}

}  // namespace raphson
