#pragma once

#include "raphson/core/linalg/krylov.h"
#include "raphson/core/problem/residual_evaluator.h"
#include "raphson/core/state/archive.h"
#include "raphson/core/subproblem/jacobian_factor.h"

namespace raphson {

// What a step did to ||F||^2 / 2, in units of ||F||^2 at the current point so that it stays in
// range.
struct Gain {
  double predicted = 0;
  double actual = 0;
  double rounding = 0;  // How far rounding in F may have moved `actual`.

  // Whether the step is too small for F to show if it helped, and has done no clear harm.
  bool is_blind() const { return 0 < predicted && predicted <= rounding && actual >= -rounding; }

  // Of the actual gain to the predicted one. A blind step is taken at the model's word.
  double ratio() const {
    if (is_blind()) return 1;
    return predicted > 0 ? actual / predicted : -kInfinity;
  }
};

// The linear model of F at the current point, which the method and the stopping test share.
class GaussNewtonModel {
 public:
  GaussNewtonModel(ResidualEvaluator& evaluator, Budget& budget, Vector x0)
      : evaluator_(evaluator),
        point_{.x = std::move(x0)},
        factor_(budget, evaluator.jacobian_noise()) {}

  // Evaluates F and J at x0. False if either is undefined.
  bool Start();

  // Moves to a defined point, and evaluates J there unless told to keep the old one. Stays, and
  // returns false, if J is undefined.
  bool MoveTo(ResidualPoint point, bool keeps_jacobian);

  // Whether jacobian() is that of the current point. Refresh makes it so.
  bool is_fresh() const { return is_fresh_; }
  void Refresh();

  const ResidualPoint& point() const { return point_; }
  const Matrix& jacobian() const { return jacobian_; }

  const ResidualEvaluator& evaluator() const { return evaluator_; }

  // As in HessianModel. Factor() and slope() leave out the variables that are held; jacobian() has
  // all.
  const Box& box() const { return evaluator_.box(); }
  const Mask& held() const { return held_; }
  void Hold(const Mask& more);
  void Release();

  // J'F / ||F||, the gradient of ||F||.
  const Vector& slope() const { return slope_; }
  double gradient_norm() const { return Norm(slope_) * point_.norm; }

  // The norms of J's columns, or the largest that they have been where they are zero, or else 1.
  const Vector& units() const { return units_; }

  // The largest that the norms of the columns have been.
  const Vector& peak() const { return peak_; }

  // F without the residuals that no step changes. A huge one would drown the rest in a solve.
  const Vector& movable() const { return movable_; }

  // The largest |x_i| of the run, and |x_i|.
  const Vector& extent() const { return extent_; }
  const Vector& sizes() const { return sizes_; }

  // |J| sizes(). Times epsilon, it is the residual that rounding x to doubles can leave at a root.
  const Vector& residual_scale() const { return residual_scale_; }

  // Made on first use at each point.
  const JacobianFactor& Factor();

  // Judges a step for which the model expected F to change by `change`. Residuals that are at their
  // own rounding level are left out, or a large one's noise would hide a small one's progress.
  Gain Compare(const Vector& change, const ResidualPoint& trial) const;

  // v -> (sum F_i Hess(F_i)) v, exact if the problem gives that term, or else by a difference of
  // Jacobians. It is valid until the model moves.
  LinearMap SecondOrder();

  // It must have started.
  void Serialize(Archive& archive);

 private:
  void Settle();
  Vector DifferenceOfGradients(const Vector& v);

  ResidualEvaluator& evaluator_;
  ResidualPoint point_;
  Matrix jacobian_;
  Matrix scratch_;
  std::optional<bool>
      has_second_order_;  // Whether scratch_ holds it; empty until asked at a point.
  JacobianFactor factor_;
  bool is_fresh_ = false;
  bool is_factorized_ = false;
  Mask held_;
  Mask held_by_slope_;
  Vector movable_;
  Vector slope_;
  Vector units_;
  Vector peak_;
  Vector extent_;
  Vector sizes_;
  Vector residual_scale_;
};

}  // namespace raphson
