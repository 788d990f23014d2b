#pragma once

#include "raphson/core/problem/evaluator.h"
#include "raphson/core/state/archive.h"

namespace raphson {

// The quadratic model at the current point, known only through Hessian-vector products.
class MatrixFreeModel {
 public:
  // A step within a radius, by Steihaug and Toint's truncated conjugate gradients.
  struct Step {
    Vector step;
    double curvature = 0;     // step' H step.
    bool is_newtons = false;  // Whether it solves H step = -g to the tolerance.
  };

  MatrixFreeModel(Evaluator& evaluator, Budget& /*budget*/, Vector x0)
      : evaluator_(evaluator), point_{.x = std::move(x0)} {}

  // Each is false if the point is undefined.
  bool Start();
  bool MoveTo(Point point);

  const Point& point() const { return point_; }
  const Vector& extent() const { return extent_; }

  // These leave out the variables that the box holds.
  const Mask& held() const { return held_; }
  const Vector& gradient() const { return gradient_; }
  Vector Multiply(const Vector& v) const;

  // Stops once the residual has fallen by the factor `tolerance`.
  Step Solve(double radius, double tolerance) const;

  void Serialize(Archive& archive) { archive.Field("model.extent", extent_); }

 private:
  Evaluator& evaluator_;
  Point point_;
  Mask held_;
  Vector gradient_;
  Vector extent_;
};

}  // namespace raphson
