#include "raphson/core/acceleration/predictor_corrector.h"

#include <algorithm>

namespace raphson {

ModelSteps FollowModel(BarrierSystem& system, const BarrierPoint& from, double aim, int max_steps) {
  const BarrierProblem& problem = system.problem();
  const Vector first_g = problem.Gradient(from.point);
  PrimalDual at = from;
  for (int k = 0;; ++k) {
    const Vector move = at.w - from.w;
    const Vector g = first_g + system.Curve(move);
    const Vector h = from.h + problem.Apply(system.jacobian(), move);
    if (k > 0) {
      const Vector slope = g + problem.ApplyTransposed(system.jacobian(), at.y);
      if (k == max_steps || problem.Error(at, slope, h, aim) <= 10 * aim ||
          !system.Factorize(at, system.regularization())) {
        const double error = problem.Error(at, slope, h, 0);
        return {std::move(at), error};
      }
    }
    const Vector d = problem.Distances(at.w);
    const PrimalDual predictor =
        system.Direction(at, g, h, 0, Vector::Zero(d.size()), 1);  // Its accuracy hardly matters.
    Vector dd = problem.Changes(predictor.w);
    dd *= LongestStep(d, dd, 1);
    const Vector dz = LongestStep(at.z, predictor.z, 1) * predictor.z;
    const double gap = d.dot(at.z);
    const double share_left = std::min(1.0, (d + dd).dot(at.z + dz) / gap);
    const double mu = std::max(aim, std::pow(share_left, 3) * gap / static_cast<double>(d.size()));

    const PrimalDual step = system.Direction(at, g, h, mu, mu - dd.array() * dz.array());
    const double primal = LongestStep(d, problem.Changes(step.w), FractionToBoundary(mu));
    at.w += primal * step.w;
    const double dual = LongestStep(at.z, step.z, FractionToBoundary(mu));
    at.y += dual * step.y;
    at.z += dual * step.z;
  }
}

}  // namespace raphson
