#include "raphson/core/models/matrix_free_model.h"

#include "raphson/core/problem/start.h"

namespace raphson {

bool MatrixFreeModel::Start() {
  extent_ = Vector::Zero(point_.x.size());
  return MoveTo(EvaluateFirstPoint(evaluator_, point_.x, nullptr));
}

bool MatrixFreeModel::MoveTo(Point point) {
  point_ = std::move(point);
  held_ = evaluator_.box().Held(point_.x, point_.g);
  gradient_ = Without(held_, point_.g);
  extent_ = extent_.cwiseMax(point_.x.cwiseAbs());
  return point_.is_defined();
}

Vector MatrixFreeModel::Multiply(const Vector& v) const {
  Vector product = evaluator_.Product(point_, Without(held_, v));
  if (!product.allFinite()) {
    throw Interruption(Status::kEvaluationFailed,
                       "a Hessian-vector product is undefined at a point that was accepted");
  }
  return Without(held_, std::move(product));
}

// The gradient is scaled to length 1, so that squares stay in range whatever the scale of f.
MatrixFreeModel::Step MatrixFreeModel::Solve(double radius, double tolerance) const {
  const Index n = gradient_.size();
  const double length = Norm(gradient_);
  Step result{.step = Vector::Zero(n), .is_newtons = length == 0};
  if (length == 0) return result;
  Vector& s = result.step;
  Vector residual = -gradient_ / length;
  Vector direction = residual;
  double left = 1;
  for (Index count = 0; count < 2 * n && !result.is_newtons; ++count) {
    const Vector image = Multiply(direction) / length;
    const double curvature = direction.dot(image);
    const double along = s.dot(direction);
    const double square = direction.squaredNorm();
    const double to_edge =
        (std::sqrt(along * along + square * std::max(0.0, radius * radius - s.squaredNorm())) -
         along) /
        square;
    const double t = curvature > 0 ? std::min(left / curvature, to_edge) : to_edge;
    s += t * direction;
    residual -= t * image;
    if (t == to_edge) break;
    const double next_left = residual.squaredNorm();
    direction = residual + next_left / left * direction;
    left = next_left;
    result.is_newtons = left <= tolerance * tolerance;
  }
  result.curvature = -s.dot(gradient_ + length * residual);
  return result;
}

}  // namespace raphson
