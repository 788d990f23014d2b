#include "raphson/core/termination/residual_measures.h"

#include <algorithm>

#include "raphson/core/linalg/general.h"
#include "raphson/core/termination/verdict.h"

namespace raphson {
namespace {

// A variable whose optimum is zero holds noise alone, so it is measured against the size it had.
Vector SizesAtFloor(const GaussNewtonModel& model) {
  if (model.evaluator().jacobian_noise() > kEpsilon) {
    return model.sizes().cwiseMax(model.evaluator().typical_sizes());
  }
  return model.sizes().cwiseMax(kFloorTolerance * model.extent());
}

Vector GaussNewtonStep(GaussNewtonModel& model) {
  const Vector& values = model.movable();
  if (const JacobianFactor& factor = model.Factor(); factor.is_exact()) {
    return -Without(model.held(), factor.Solve(values));
  }
  return ResidualSubspace(model, values, model.units(), ResidualSubspace::Order::kGaussNewton)
      .Cancel(values, 0);
}

}  // namespace

double RootError(const GaussNewtonModel& model) {
  return LargestRatio(model.point().values, model.residual_scale());
}

double RootErrorAtFloor(GaussNewtonModel& model, double tolerance) {
  const ResidualPoint& here = model.point();
  const Vector scale = ApplyMagnitudes(model.jacobian(), SizesAtFloor(model));
  const double error = LargestRatio(here.values, scale);
  if (error <= kRootTolerance || error > tolerance) return error;
  const Vector step = GaussNewtonStep(model);
  const Vector left = here.values + Apply(model.jacobian(), step);
  const double noise = model.evaluator().noise();
  const Vector allowed = std::max(kStepTolerance, 10 * noise) * scale +
                         noise * ApplyMagnitudes(model.jacobian(), model.extent().cwiseMin(1));
  if (Norm(left) > 1e-3 * here.norm && LargestRatio(left, allowed) > 1) return kInfinity;
  return std::max(LargestRatio(ApplyMagnitudes(model.jacobian(), step), scale), error);
}

double GradientError(const GaussNewtonModel& model) {
  const ResidualPoint& here = model.point();
  const Vector terms = (here.values.cwiseAbs() + model.residual_scale()) / here.norm;
  return LargestRatio(model.slope(), ApplyTransposedMagnitudes(model.jacobian(), terms));
}

double RelativeGaussNewtonStep(GaussNewtonModel& model) {
  if (model.slope().isZero(0)) return 0;
  const double change = Norm(Apply(model.jacobian(), GaussNewtonStep(model)));
  return std::max(change / (Norm(model.residual_scale()) + model.point().norm),
                  GradientError(model));
}

double RelativeNewtonStep(const GaussNewtonModel& model, const ResidualSubspace& newton) {
  // A variable that never had a size gets the one at which it would change F by a millionth.
  const double whole = Norm(model.residual_scale()) + model.point().norm;
  const Vector weights = model.units().cwiseMax(model.peak());
  const Vector unseen =
      (kFloorTolerance * whole * weights.cwiseInverse()).cwiseMin(kFloorTolerance);
  return LargestRatio(newton.Cancel(model.movable(), 0), SizesAtFloor(model).cwiseMax(unseen));
}

}  // namespace raphson
