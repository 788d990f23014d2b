#include "raphson/core/termination/stationarity.h"

#include <algorithm>

#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/subproblem/subspace.h"
#include "raphson/core/termination/verdict.h"

namespace raphson {
namespace {

double NewtonDecrease(HessianModel& model, double slope_noise) {
  const Vector& g = model.point().g;
  if (g.isZero(0)) return 0;
  if (const ShiftedCholesky& factor = model.Factor(); factor.is_exact()) {
    return g.dot(factor.Solve(g)) / 2;
  }
  return Subspace(model, g, model.scaling().diagonal(), slope_noise).NewtonDecrease();
}

// Both parts are at most t if |step_i| <= t sizes_i for all i. The first sees each variable,
// however soft; the second sees a long step along a soft direction, which leaves little gradient.
double StepBeside(HessianModel& model, const Vector& sizes, const Vector& gradient_scale,
                  double slope_noise) {
  const double decrease = NewtonDecrease(model, slope_noise);
  const double by_energy = decrease == 0 ? 0 : std::sqrt(2 * decrease / sizes.dot(gradient_scale));
  return std::max(by_energy, LargestRatio(model.point().g, gradient_scale));  // NaN comes through.
}

Vector SizesAtFloor(const HessianModel& model) {
  if (model.evaluator().hessian_noise() > kEpsilon) {
    return model.sizes().cwiseMax(model.evaluator().typical_sizes());
  }
  // A variable that starts at an optimum of zero never has a size. It is known by having stayed
  // where f differs from f at zero by no more than some epsilon squared of its value.
  constexpr double kOfExtent = 1e-6;
  const Eigen::ArrayXd extent = model.extent();
  const Eigen::ArrayXd unseen =
      10 * kEpsilon * std::sqrt(std::abs(model.point().f)) / model.scaling().peak().array();
  return (extent <= unseen)
      .select(unseen / kFloorTolerance, model.sizes().cwiseMax(kOfExtent * model.extent()));
}

}  // namespace

double BackwardError(const HessianModel& model) {
  return LargestRatio(model.point().g, model.gradient_scale());
}

double RelativeStep(HessianModel& model) {
  return StepBeside(model, model.sizes(), model.gradient_scale(), kStepTolerance);
}

double RelativeFloorStep(HessianModel& model) {
  const Vector sizes = SizesAtFloor(model);
  return StepBeside(model, sizes, MultiplyMagnitudes(model.hessian(), sizes), kFloorTolerance);
}

double RelativeErrorStep(HessianModel& model, const Vector& error) {
  const Vector sizes = SizesAtFloor(model);
  const ShiftedCholesky& factor = model.Factor();
  if (factor.Softest(model.hessian(), model.scaling().diagonal()).curvature >
      model.evaluator().hessian_noise()) {
    return LargestRatio(factor.Solve(error), sizes);
  }
  const Vector scale = MultiplyMagnitudes(model.hessian(), sizes);
  return LargestRatio(error,
                      scale.cwiseMax(sizes.cwiseProduct(model.scaling().peak().cwiseAbs2())));
}

double FloorError(const HessianModel& model) {
  return LargestRatio(model.point().g, MultiplyMagnitudes(model.hessian(), SizesAtFloor(model)));
}

bool DecreaseIsLost(HessianModel& model) {
  const double decrease = NewtonDecrease(model, kStepTolerance);
  return decrease <= std::max(model.evaluator().Rounding(model.point().f), kNearUnderflow);
}

}  // namespace raphson
