#pragma once

#include <vector>

#include "raphson/core/problem/constrained_evaluator.h"
#include "raphson/core/problem/units.h"

namespace raphson {

// The variables of the interior method, or a step in them.
struct PrimalDual {
  Vector w;  // x, followed by a slack for each constraint.
  Vector y;  // The multipliers of h.
  Vector z;  // Those of the distances to the bounds.
};

// A point of the barrier problem, with its values.
struct BarrierPoint : PrimalDual {
  Point point;  // The same in the problem's own units.
  double f = kInfinity;
  Vector h;

  double infeasibility() const { return h.lpNorm<1>(); }
};

// A constrained problem as the interior method sees it: in units, and with slacks s.
//
//   Minimize f(x) - mu sum(log d) subject to h(w) = c(x) - s = 0, where w = (x, s).
//
// d holds the distances from w to its finite bounds. A fixed variable and the slack of an equality
// have none, and never move.
class BarrierProblem {
 public:
  // The limits of each inequality are widened a little, since they may leave no interior.
  BarrierProblem(const ConstrainedEvaluator& evaluator, Units units, const Vector& widening);

  Index n() const { return n_; }
  Index m() const { return lower_.size() - n_; }
  Index bound_count() const { return std::ssize(places_); }
  const Units& units() const { return units_; }

  // 1 for each entry of w that may move, and 0 for the others.
  const Vector& moving() const { return moving_; }

  // What the rows and columns of W and J are multiplied by. It is 0 for those that play no part.
  const Vector& scales() const { return scales_; }

  // d = B w - b; then B dw, B'z and |B|'z.
  Vector Distances(const Vector& w) const;
  Vector Changes(const Vector& dw) const;
  Vector Spread(const Vector& z) const;
  Vector SpreadMagnitudes(const Vector& z) const;

  // The barrier term and its gradient. A slight linear term keeps a variable with one bound from
  // running off where f is level.
  double Barrier(const Vector& w, double mu) const;
  Vector BarrierGradient(const Vector& w, double mu) const;
  Vector Damping(double mu) const;

  // The mean of d z.
  double MeanGap(const PrimalDual& at) const { return Distances(at.w).cwiseProduct(at.z).mean(); }

  // The least useful mu. Below it, the distance to some bound would be lost in rounding.
  double LeastBarrier(const PrimalDual& at) const;

  Vector PushInside(const Vector& w, double share) const;

  // The gradient of f; and the products with A, the Jacobian of h, and with its transpose.
  Vector Gradient(const Point& point) const;
  Vector Apply(const Matrix& jacobian, const Vector& dw) const;
  Vector ApplyTransposed(const Matrix& jacobian, const Vector& y) const;

  // The largest residual of the conditions for a minimum, given g + A'y and h. Large multipliers
  // excuse large residuals (Wachter and Biegler, 2006).
  double Error(const PrimalDual& at, const Vector& slope, const Vector& h, double mu) const;
  double Error(const BarrierPoint& at, double mu) const;

  // Between w and the problem's own x and c.
  Vector Variables(const Vector& w) const;
  Vector Place(const Point& point) const;

  // Joins w to the point that was evaluated there. With `resets_slacks`, each slack takes its
  // constraint's value if that keeps half of its distances.
  BarrierPoint Join(PrimalDual at, Point point, bool resets_slacks) const;

  // Between these units and the problem's own.
  PrimalDual FromOwnUnits(const PrimalDual& own) const;
  PrimalDual InOwnUnits(const PrimalDual& scaled) const;

  // The point, with its multipliers in the problem's own units.
  Point WithMultipliers(const BarrierPoint& at) const;

 private:
  Index n_;
  Units units_;
  Vector lower_;
  Vector upper_;
  Vector moving_;
  Vector scales_;
  Vector one_sided_;  // 1 for an entry with a lower bound alone, and -1 with an upper.

  // For each distance: its entry of w, 1 or -1 for a lower or an upper bound, and that bound.
  std::vector<int> places_;
  Vector signs_;
  Vector bounds_;
};

// The longest step, up to 1, that takes no more than `share` from any entry of a positive v.
inline double LongestStep(const Vector& v, const Vector& dv, double share) {
  return share / std::max(share, MaxNorm((-dv).cwiseQuotient(v).cwiseMax(0)));
}

// The share of each distance that a step may take.
inline double FractionToBoundary(double mu) { return std::clamp(1 - mu, 0.99, 1 - 1e-12); }

}  // namespace raphson
