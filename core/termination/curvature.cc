#include "raphson/core/termination/curvature.h"

#include <algorithm>
#include <array>

#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/subproblem/subspace.h"
#include "raphson/core/termination/verdict.h"

namespace raphson {
namespace {

// Beside the largest entry of H. Next to a curved set of minimizers H has slight negative
// curvature, as large as the gradient; what is that slight is left to the probes.
constexpr double kClearlyNegative = -1e-8;

// Beside the diagonal of H.
constexpr double kSingular = 1e-12;

// Beside the curvature met earlier in the run, or a short way off.
constexpr double kFaded = 1e-8;

bool IsClearlyNegative(const Mode& mode, const Matrix& h) {
  const double length = Norm(mode.direction);
  return mode.curvature < -kSingular &&
         mode.curvature / length / length < kClearlyNegative * LargestEntry(h);
}

// Far up a curved valley, the slope along its floor is less than rounding could put into g, so the
// first-order test ignores it. Unlike noise, a real slope is the same at points close by.
bool HasHiddenSlope(HessianModel& model, Evaluator& evaluator) {
  const Point& here = model.point();
  const Vector& weights = model.scaling().diagonal();
  const Vector descent = Subspace(model, here.g, weights, kFloorTolerance).IgnoredDescent();
  if (descent.isZero(0)) return false;
  const Vector full_move = FullMove(here.x, model.extent(), descent);
  const double gain = -here.g.dot(full_move);
  const double energy = model.extent().cwiseProduct(weights).squaredNorm();
  if (gain <= kStepTolerance * (std::abs(here.f) + kStepTolerance * energy)) return false;
  return std::ranges::all_of(std::array{1e-12, -1e-12, 3e-12}, [&](double fraction) {
    const Point near = evaluator.At(here.x + fraction * full_move);
    return std::abs(near.g.dot(full_move) + gain) < gain / 4;
  });
}

CurvatureReport Probe(const HessianModel& model, Evaluator& evaluator, const Vector& direction,
                      Curvature presumed, std::optional<double> gtol) {
  const Point& here = model.point();
  const Vector full_move = FullMove(here.x, model.extent(), Without(model.held(), direction));
  for (const double fraction : {1e-3, -1e-3, 0.1, -0.1}) {
    const Vector move = model.box().Clip(here.x, fraction * full_move);
    if (move.isZero(0)) continue;
    Point there = evaluator.At(here.x + move);
    if (!there.is_defined()) continue;
    const double allowed =
        gtol ? *gtol * Norm(move) : kStepTolerance * move.cwiseAbs().dot(model.gradient_scale());
    if (there.f < here.f - evaluator.Rounding(here.f) &&
        DecreaseFromSlopes(here, there) > allowed) {
      return {.curvature = Curvature::kSingular, .lower_point = std::move(there)};
    }
    const bool is_short = std::abs(fraction) < 0.1;
    if (is_short &&
        move.dot(Multiply(model.hessian(), move)) < kFaded * move.dot(there.g - here.g)) {
      presumed = Curvature::kSingular;
    }
  }
  return {.curvature = presumed};
}

// Negative curvature may be no way down: a bound may bar it, or it may be the differences' error.
CurvatureReport InspectFace(HessianModel& model, Evaluator& evaluator, std::optional<double> gtol) {
  const Matrix& h = model.hessian();
  const ShiftedCholesky& factor = model.Factor();
  const bool is_rough = evaluator.hessian_noise() > kEpsilon;
  if (!factor.is_exact() || is_rough) {
    const Mode softest = factor.Softest(h, model.scaling().diagonal());
    if (IsClearlyNegative(softest, h) || IsClearlyNegative(factor.softest().value_or(softest), h)) {
      const bool is_sure =
          !is_rough && !Mask(model.box().OnBound(model.point().x) && !model.held()).any();
      if (is_sure) return {.curvature = Curvature::kIndefinite};
      return Probe(model, evaluator, softest.direction, Curvature::kSingular, gtol);
    }
    if (softest.curvature <= std::max(kSingular, 10 * evaluator.hessian_noise())) {
      CurvatureReport report =
          Probe(model, evaluator, softest.direction, Curvature::kSingular, gtol);
      report.has_hidden_slope =
          !gtol && !is_rough && !report.lower_point && HasHiddenSlope(model, evaluator);
      return report;
    }
  }
  // x^3 is convex all the way down to its inflection; only the fading of its curvature shows it.
  const Vector& peak = model.scaling().peak();
  if (model.scaling().diagonal().cwiseQuotient(peak).minCoeff() < 0.1) {
    if (const Mode faded = factor.Softest(h, peak); faded.curvature <= kFaded) {
      return Probe(model, evaluator, faded.direction, Curvature::kPositiveDefinite, gtol);
    }
  }
  return {.curvature = Curvature::kPositiveDefinite};
}

}  // namespace

// A variable on a bound with no slope may go only one way. If no way down is found with such
// variables free, there may still be one among the others alone.
CurvatureReport InspectCurvature(HessianModel& model, Evaluator& evaluator,
                                 std::optional<double> gtol) {
  CurvatureReport report = InspectFace(model, evaluator, gtol);
  if (report.curvature != Curvature::kSingular || report.lower_point) return report;
  const Mask on_bound = model.box().OnBound(model.point().x);
  if (!Mask(on_bound && !model.held()).any()) return report;

  const Vector inward =
      model.box().Turn(model.point().x, Without(!on_bound, model.sizes().cwiseMax(1)));
  report = Probe(model, evaluator, inward, Curvature::kSingular, gtol);
  if (report.lower_point) return report;
  model.Hold(on_bound);
  report = InspectFace(model, evaluator, gtol);
  model.Release();
  return report;
}

}  // namespace raphson
