#pragma once

#include "raphson/core/problem/evaluator.h"
#include "raphson/core/problem/point.h"
#include "raphson/core/subproblem/scaling.h"
#include "raphson/core/subproblem/shifted_cholesky.h"

namespace raphson {

// The quadratic model of f at the current point. The method and the stopping test share it, so
// that neither repeats a factorization that the other has made.
class HessianModel {
 public:
  HessianModel(Evaluator& evaluator, Budget& budget, Vector x0)
      : evaluator_(evaluator), point_{.x = std::move(x0)}, factor_(budget) {}

  // Evaluates f, g and H at x0. False if any is undefined.
  bool Start();

  // Evaluates H at a defined point and moves there. Stays, and returns false, if H is undefined.
  bool MoveTo(Point point);

  // Of the problem in the free variables: those that are held have no gradient, and no entry of H
  // but a positive one on the diagonal. So nothing that works on these knows of the box.
  const Point& point() const { return point_; }
  const Matrix& hessian() const { return held_.any() ? free_hessian_ : hessian_; }

  // The same as they were evaluated.
  Point whole_point() const;
  const Matrix& whole_hessian() const { return hessian_; }

  // The variables that descent would push out of the box, and any that Hold has added. Release lets
  // those go again, and says whether there were any.
  const Box& box() const { return evaluator_.box(); }
  const Mask& held() const { return held_; }
  void Hold(const Mask& more);
  bool Release();

  const Scaling& scaling() const { return scaling_; }
  void FollowDiagonal() { scaling_.FollowDiagonal(); }

  // Made on first use at each point.
  const ShiftedCholesky& Factor();

  const Evaluator& evaluator() const { return evaluator_; }

  // The largest |x_i| of the run.
  const Vector& extent() const { return extent_; }

  // |x_i|.
  const Vector& sizes() const { return sizes_; }

  // |H| sizes(): how much g moves, at most, if each variable moves by its own size. Times epsilon,
  // it is the gradient that rounding x to doubles can leave at a minimizer.
  const Vector& gradient_scale() const { return gradient_scale_; }

  // The fall in f from `from` to `to`, both near the current point, where the model expected
  // `predicted`. It comes from the gradients when the values have run out of digits.
  double Decrease(const Point& from, const Point& to, double predicted) const;

  // It must have started.
  void Serialize(Archive& archive);

 private:
  void Settle();
  void SetHeld(Mask held);

  Evaluator& evaluator_;
  Point point_;
  Matrix hessian_;
  Vector whole_gradient_;  // These three are empty without a box.
  Mask held_;
  Matrix free_hessian_;
  bool holds_more_ = false;
  Scaling scaling_;
  ShiftedCholesky factor_;
  bool is_factorized_ = false;
  Vector extent_;
  Vector sizes_;
  Vector gradient_scale_;
};

}  // namespace raphson
