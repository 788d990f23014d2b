#include "raphson/core/termination/residual_curvature.h"

#include <algorithm>
#include <utility>

#include "raphson/core/linalg/general.h"

namespace raphson {

ResidualCurvatureReport InspectCurvature(const GaussNewtonModel& model,
                                         ResidualEvaluator& evaluator,
                                         const ResidualSubspace& newton,
                                         std::optional<double> gtol) {
  constexpr Index kMaxDirections = 3;
  const ResidualPoint& here = model.point();
  Curvature presumed = Curvature::kPositiveDefinite;
  for (Index k = 0; k < std::min(kMaxDirections, newton.size()) && newton.IsFlat(k); ++k) {
    presumed = Curvature::kSingular;
    const Vector full_move = FullMove(here.x, model.extent(), newton.Direction(k));
    // The long moves find the way off a plateau, where a parameter has lost its effect.
    for (const double fraction : {1e-3, -1e-3, 0.1, -0.1, 0.9, -0.9, 0.99, -0.99, 1e-5, -1e-5}) {
      const Vector move = model.box().Clip(here.x, fraction * full_move);
      if (move.isZero(0)) continue;
      ResidualPoint there = evaluator.At(here.x + move);
      const Gain gain = model.Compare(Apply(model.jacobian(), move), there);
      const double allowed = gtol ? *gtol * Norm(move) / here.norm / here.norm : 0;
      if (gain.actual <= 10 * gain.rounding + allowed) continue;
      return {.curvature = newton.Firmness(k) < -1 ? Curvature::kIndefinite : presumed,
              .lower_point = std::move(there)};
    }
  }
  return {.curvature = presumed};
}

}  // namespace raphson
