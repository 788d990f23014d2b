#include "raphson/core/methods/auto_products.h"

#include "raphson/core/globalization/trust_region.h"

namespace raphson {

// A rejected step is shortened, not solved for again, since every product is a round trip.
Proposal ProductAuto::Iterate() {
  const Point& here = model_.point();
  const Vector& g = model_.gradient();
  const Box& box = evaluator_.box();
  if (first_slope_ == 0) first_slope_ = Norm(g);
  if (radius_ == 0) radius_ = Norm(here.x.cwiseAbs().cwiseMax(evaluator_.typical_sizes()));
  // Noise may put the floor above the cap, which std::clamp does not allow.
  const double floor = 10 * std::sqrt(evaluator_.hessian_noise());
  const double tolerance = std::min(std::max(std::sqrt(Norm(g) / first_slope_), floor), 0.5) / 10;
  const MatrixFreeModel::Step whole = model_.Solve(radius_, tolerance);

  double t = 1;
  for (int count = 0; count < kMaxTrials; ++count) {
    const Vector free = t * whole.step;
    const Vector x = box.Move(here.x, free);
    const Vector step = x - here.x;
    if (!step.allFinite() || step.isZero(0)) break;
    const double curvature =
        box.Reached(here.x, free).any() ? step.dot(model_.Multiply(step)) : t * t * whole.curvature;
    const double predicted = -g.dot(step) - curvature / 2;
    Point trial = predicted > 0 ? evaluator_.At(x) : Point();
    if (const double ratio = Ratio(trial, predicted); ratio > kAcceptable) {
      radius_ = NextRadius(count == 0 ? radius_ : Norm(free), Norm(free), ratio);
      return {.point = std::move(trial), .step_norm = Norm(step)};
    }
    t *= predicted > 0 ? CutByParabola(g.dot(step), trial.f - here.f) : 0.5;
  }
  radius_ = 0;
  return {.step_norm = Norm(whole.step), .is_stuck = true};
}

double ProductAuto::Ratio(const Point& trial, double predicted) const {
  if (!trial.is_defined()) return -kInfinity;
  const Point& here = model_.point();
  const double from_values = here.f - trial.f;
  const double rounding =
      std::sqrt(here.x.size()) * evaluator_.Rounding(here.f);  // f is a long sum.
  const bool is_lost = from_values == 0 || std::max(std::abs(from_values), predicted) <= rounding;
  return (is_lost ? DecreaseFromSlopes(here, trial) : from_values) / predicted;
}

}  // namespace raphson
