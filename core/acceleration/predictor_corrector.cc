#include "raphson/core/acceleration/predictor_corrector.h"

#include <algorithm>

namespace raphson {

PrimalDual FollowModel(BarrierSystem& system, const BarrierPoint& from, double aim) {
  constexpr int kMaxSteps = 6;
  const BarrierProblem& problem = system.problem();
  const Vector first_g = problem.Gradient(from.point);
  PrimalDual at = from;
  for (int k = 0; k < kMaxSteps; ++k) {
    const Vector move = at.w - from.w;
    const Vector g = first_g + system.Curve(move);
    const Vector h = from.h + problem.Apply(system.jacobian(), move);
    if (k > 0) {
      const Vector slope = g + problem.ApplyTransposed(system.jacobian(), at.y);
      if (problem.Error(at, slope, h, aim) <= 10 * aim) break;
      if (!system.Factorize(at, system.regularization())) break;
    }
    const Vector d = problem.Distances(at.w);
    const PrimalDual predictor = system.Direction(at, g, h, 0);
    Vector dd = problem.Changes(predictor.w);
    dd *= LongestStep(d, dd, 1);
    const Vector dz = LongestStep(at.z, predictor.z, 1) * predictor.z;
    const double gap = d.dot(at.z);
    const double share_left = std::min(1.0, (d + dd).dot(at.z + dz) / gap);
    const double mu = std::max(aim, std::pow(share_left, 3) * gap / static_cast<double>(d.size()));

    const PrimalDual step = system.Direction(at, g, h, mu, mu - dd.array() * dz.array());
    const double primal = LongestStep(d, problem.Changes(step.w), FractionToBoundary(mu));
    at.w += primal * step.w;
    at.y += primal * step.y;
    at.z += LongestStep(at.z, step.z, FractionToBoundary(mu)) * step.z;
  }
  return at;
}

}  // namespace raphson
