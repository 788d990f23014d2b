#include "raphson/core/subproblem/truncated_cg.h"

#include <algorithm>

namespace raphson {

// The gradient is scaled to length 1, so that squares stay in range whatever the scale of f.
CgStep TruncatedCg(const LinearMap& hessian, const Vector& g, double radius, double tolerance,
                   const LinearMap& preconditioner) {
  const Index n = g.size();
  const double length = Norm(g);
  CgStep result{.step = Vector::Zero(n), .has_converged = length == 0};
  if (length == 0) return result;
  Vector& s = result.step;
  Vector residual = -g / length;
  const auto precondition = [&] {
    return preconditioner ? preconditioner(length * residual) : residual;
  };
  Vector direction = precondition();
  double left = preconditioner ? residual.dot(direction) : 1;
  const double enough = tolerance * tolerance * left;
  for (Index count = 0; count < 2 * n && !result.has_converged; ++count) {
    const Vector image = hessian(direction) / length;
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
    const Vector preconditioned = precondition();
    const double next_left = residual.dot(preconditioned);
    direction = preconditioned + next_left / left * direction;
    left = next_left;
    result.has_converged = left <= enough;
  }
  result.curvature = -s.dot(g + length * residual);
  return result;
}

LinearMap PreconditionerOf(const SecantHessian* secant, const ActiveSet& active) {
  if (secant == nullptr) return {};
  return [secant, &active](const Vector& v) { return secant->Solve(v, active); };
}

RegularizedStep CgSubproblem::SolveOnFace(double radius) {
  const auto solve = [&](const Vector& g) {
    const LinearMap reduced = [&](const Vector& v) { return active_set().Restrict(hessian_(v)); };
    return TruncatedCg(reduced, active_set().Restrict(g), radius, settings_.tolerance,
                       PreconditionerOf(settings_.preconditioner, active_set()));
  };
  if (offset_.size() > 0) return {.step = solve(here().g + hessian_(offset_)).step};
  if (!first_) first_ = solve(here().g);
  return {.step = std::min(1.0, radius / Norm(first_->step)) * first_->step};
}

// A multiple of the first step needs no product.
Prediction CgSubproblem::Predict(const Vector& step) const {
  const double t = Norm(step) / Norm(first_->step);
  const bool is_multiple =
      Norm(step - t * first_->step) <= 1e-8 * Norm(step) + kEpsilon * Norm(here().x);
  const double curvature = is_multiple ? t * t * first_->curvature : step.dot(hessian_(step));
  const double slope = here().g.dot(step);
  return {.reduction = -slope - curvature / 2, .slope = slope};
}

Reduction CgSubproblem::Compare(const Prediction& prediction, const Point& trial) const {
  if (!trial.is_defined()) return {.predicted = prediction.reduction};
  const double from_values = here().f - trial.f;
  const bool is_lost = from_values == 0 ||
                       std::max(std::abs(from_values), prediction.reduction) <= settings_.rounding;
  return {
      .predicted = prediction.reduction,
      .actual = is_lost && !trial.g.hasNaN() ? ReductionFromSlopes(here(), trial) : from_values};
}

}  // namespace raphson
