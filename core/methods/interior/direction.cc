#include "raphson/core/methods/interior/direction.h"

#include <algorithm>
#include <utility>

#include "raphson/core/linalg/krylov.h"

namespace raphson {
namespace {

// The constants are tuned on CUTEst. Each function is false if no regularization would do.
class DirectionFinder {
 public:
  DirectionFinder(BarrierSystem& system, const BarrierPoint& here, const DirectionRequest& request)
      : system_(system), here_(here), request_(request) {}

  // Near a solution a wrong inertia is mostly rounding, so the first shift there is slight.
  bool Start(double& last_shift) {
    const double dual = 1e-8 * std::min(1.0, request_.error) / std::max(1.0, MaxNorm(here_.y));
    const double first = std::clamp(request_.error, 1e-8, 1e-4);
    return system_.Convexify(here_, {request_.least_shift, dual}, last_shift, first) && Solve();
  }

  // If the linearized constraints contradict each other, dy is huge and the step leaves much of h.
  // A larger dual regularization then makes it a step of least squares.
  bool Reconcile(double& last_shift) {
    const auto [primal, dual] = system_.regularization();
    const double most = kLargeMultipliers * std::max({1.0, MaxNorm(here_.y), MaxNorm(g_)});
    const double left = MaxNorm(Left());
    if (MaxNorm(step_.y) <= most || left <= 1e-4 * MaxNorm(here_.h)) return true;
    return system_.Convexify(here_, {primal, std::max(dual, left / most)}, last_shift) && Solve();
  }

  // A matrix that is only just definite gives a step of no meaning. More shift shortens it, unless
  // it is the constraints that make it long.
  bool Shorten() {
    constexpr double kBoundless = 1e12;
    constexpr double kLong = 3;
    constexpr int kMaxRaises = 3;
    for (int k = 0; k < kMaxRaises; ++k) {
      const auto [primal, dual] = system_.regularization();
      const double length = Length();
      if (!(length > (primal > 0 ? kLong : kBoundless))) break;
      double raised = primal > 0 ? 4 * primal : MaxNorm(g_) / (1e4 * MaxNorm(request_.sizes));
      if (!system_.Convexify(here_, {raised, dual}, raised) || !Solve()) return false;
      if (Length() > 0.7 * length) return system_.Factorize(here_, {primal, dual}) && Solve();
    }
    return true;
  }

  // Negative curvature may lie in a direction that no step takes, as on a plane of symmetry, or be
  // a secant matrix's error there. The shift that it needs would then keep all steps short. The
  // factor magnifies that direction in a slight change to the gradient.
  void Explore() {
    constexpr double kShareOfStep = 0.1;
    Vector push = Vector::Zero(g_.size());
    push.head(n_) = RandomUnitVector(n_);
    const Vector effect = system_.Direction(here_, g_ + push, here_.h, request_.mu).w - step_.w;
    const double share =
        std::fmin(kShareOfStep * MaxNorm(step_.w.head(n_)) / MaxNorm(effect.head(n_)),
                  0.3 * std::min(1.0, request_.error));
    const double slope = effect.dot(g_ + problem_.BarrierGradient(here_.w, request_.mu));
    step_ = system_.Direction(here_, g_ - std::copysign(share, slope) * push, here_.h, request_.mu);
  }

  Direction Finish() {
    const double infeasibility = here_.infeasibility();
    const double gain = infeasibility > 0 ? 1 - Left().lpNorm<1>() / infeasibility : 1;
    return {std::move(step_), gain};
  }

 private:
  bool Solve() {
    step_ = system_.Direction(here_, g_, here_.h, request_.mu);
    return step_.w.allFinite() && step_.y.allFinite() && step_.z.allFinite();
  }
  Vector Left() const { return here_.h + problem_.Apply(system_.jacobian(), step_.w); }
  double Length() const { return LargestRatio(step_.w.head(n_), request_.sizes); }

  BarrierSystem& system_;
  const BarrierPoint& here_;
  const DirectionRequest& request_;
  const BarrierProblem& problem_ = system_.problem();
  Index n_ = problem_.n();
  Vector g_ = problem_.Gradient(here_.point);
  PrimalDual step_;
};

}  // namespace

std::optional<Direction> FindDirection(BarrierSystem& system, const BarrierPoint& here,
                                       const DirectionRequest& request, double& last_shift) {
  DirectionFinder finder(system, here, request);
  if (!finder.Start(last_shift) || !finder.Reconcile(last_shift) || !finder.Shorten()) {
    return std::nullopt;
  }
  if (request.explores && system.regularization().primal > 0) finder.Explore();
  return finder.Finish();
}

}  // namespace raphson
