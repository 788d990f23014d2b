#include "raphson/core/subproblem/barrier_system.h"

#include <algorithm>

namespace raphson {

// A dual regularization that is slight only serves the factorization, and is refined away.
bool BarrierSystem::Factorize(double weight, const Vector& diagonal, double dual) {
  constexpr double kSlight = 1e-8;
  const Index m = problem_.m();
  const double proximal = dual <= kSlight ? dual : 0;
  compliances_ = (problem_.moving().tail(m).array() != 0)
                     .select(diagonal.tail(m).cwiseMax(kNearUnderflow).cwiseInverse(), 0);
  Vector eliminated = diagonal;
  eliminated.tail(m) = -(compliances_.array() + (dual - proximal));
  return kkt_.Factorize({.hessian = hessian_,
                         .weight = weight,
                         .jacobian = jacobian_,
                         .scales = problem_.scales(),
                         .diagonal = std::move(eliminated),
                         .proximal = proximal});
}

bool BarrierSystem::Factorize(const PrimalDual& at, Regularization regularization) {
  regularization_ = regularization;
  Vector diagonal = problem_.SpreadMagnitudes(at.z.cwiseQuotient(problem_.Distances(at.w)));
  diagonal.head(problem_.n()).array() += regularization.primal;
  return Factorize(1 / problem_.units().f, diagonal, regularization.dual);
}

// The constants are Wachter and Biegler's.
bool BarrierSystem::Convexify(const PrimalDual& at, Regularization least, double& last,
                              double first) {
  constexpr int kMaxAttempts = 60;
  constexpr int kAttemptsBeforeDual = 6;
  for (int attempt = 0; attempt < kMaxAttempts; ++attempt) {
    if (Factorize(at, least)) {
      if (least.primal > 0) last = least.primal;
      return true;
    }
    if (least.primal == 0) {
      least.primal = last > 0 ? std::max(1e-20, last / 3) : first;
    } else {
      least.primal *= last > 0 ? 8 : 100;
    }
    if (attempt >= kAttemptsBeforeDual) least.dual = std::max(least.dual, 1e-8);
  }
  return false;
}

// A slack's step follows from its own equation or from its constraint's. The first magnifies the
// error of dy if the slack is far from its bounds, and the second is too coarse if it is near.
PrimalDual BarrierSystem::Solve(const Vector& of_w, const Vector& of_h, double accuracy) const {
  const Index n = problem_.n();
  const Index m = problem_.m();
  Vector right(n + m);
  right << of_w.head(n), of_h + compliances_.cwiseProduct(of_w.tail(m));
  PrimalDual step{.w = kkt_.Solve(right, accuracy)};
  step.y = step.w.tail(m);
  step.w.tail(m).setZero();
  const Vector by_constraint =
      problem_.Apply(jacobian_, step.w) - of_h - regularization_.dual * step.y;
  step.w.tail(m) = (compliances_.array() > 1)
                       .select(by_constraint, compliances_.cwiseProduct(of_w.tail(m) + step.y));
  return step;
}

PrimalDual BarrierSystem::Direction(const PrimalDual& at, const Vector& g, const Vector& h,
                                    double mu, const Vector& targets, double accuracy) const {
  const Vector d = problem_.Distances(at.w);
  const Vector pull = targets.cwiseQuotient(d);
  PrimalDual step = Solve(
      problem_.Spread(pull) - g - problem_.Damping(mu) - problem_.ApplyTransposed(jacobian_, at.y),
      -h, accuracy);
  step.z = pull - at.z - at.z.cwiseQuotient(d).cwiseProduct(problem_.Changes(step.w));
  return step;
}

Vector BarrierSystem::Curve(const Vector& dw) const {
  const Index n = problem_.n();
  const auto scales = problem_.scales().head(n);
  Vector product = Vector::Zero(dw.size());
  product.head(n) =
      regularization_.primal * dw.head(n) +
      hessian_.Times(dw.head(n).cwiseProduct(scales)).cwiseProduct(scales) / problem_.units().f;
  return product;
}

Vector BarrierSystem::FitMultipliers(const Vector& v) {
  constexpr double kRankCut = 1e-12;
  const Index m = problem_.m();
  if (!Factorize(0, Vector::Ones(v.size()), kRankCut)) return Vector::Zero(m);
  return Solve(v, Vector::Zero(m), kAccuracy).y;
}

}  // namespace raphson
