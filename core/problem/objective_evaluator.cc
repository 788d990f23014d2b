#include "raphson/core/problem/objective_evaluator.h"

#include <fmt/format.h>

#include "raphson/core/derivatives/check.h"
#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/resources/memory.h"

namespace raphson {

using Level = Supply::Level;

bool IsMatrixFree(const Supply& supply, Index n) {
  // Up to these sizes, a whole Hessian costs about what a Krylov solve does, and steps far better.
  constexpr Index kMaxFromProducts = 64;
  constexpr Index kMaxFromGradients = 2000;
  if (supply.pattern) return false;
  return (supply.level == Level::kProducts && n > kMaxFromProducts) ||
         (supply.level == Level::kGradient && n > kMaxFromGradients);
}

ObjectiveEvaluator::ObjectiveEvaluator(Objective& objective, const Box& box, const Vector& x0,
                                       Budget& budget)
    : Evaluator(objective.supply(), box, x0, budget), objective_(objective) {
  const Index n = x0.size();
  if (supply().level == Level::kAll || IsMatrixFree(supply(), n)) return;
  if (!supply().pattern) {
    RequireMemory(fmt::format("a Hessian by differences, with n = {} and no pattern,", n),
                  DenseSolveBytes(n, 4), budget.memory());
  }
  if (!supply().has_first_derivatives()) of_values_.emplace(Values(), box, x0, noise());
  if (supply().level == Level::kGradient) {
    of_gradients_.emplace(Differences(Gradients(), box, x0, noise()), n, supply().pattern);
  }
  if (supply().level == Level::kProducts) of_products_.emplace(n, supply().pattern);
}

Point ObjectiveEvaluator::EvaluatePoint(Vector x, Matrix* hessian) {
  const Index n = x.size();
  Point point{
      .x = x.allFinite() ? box().Project(std::move(x)) : x, .f = kAbsent, .g = Vector::Zero(n)};
  Matrix* const given = supply().has_matrix() ? hessian : nullptr;
  bool is_defined =
      Evaluate(point.x, {.value = &point.f,
                         .gradient = of_values_ ? std::span<double>() : AsSpan(point.g),
                         .hessian = given});
  if (is_defined && of_values_) {
    Matrix row;
    row.Reset(1, n);
    is_defined = of_values_->Jacobian(point.x, Vector::Constant(1, point.f),
                                      GroupColumns(1, n, nullptr), row);
    point.g = AsVector(row.values);
  }
  if (is_defined) Remember(point);
  if (!is_defined || (hessian != given && !MatrixAt(point, *hessian))) {
    point.f = kInfinity;
    point.g.setConstant(kAbsent);
  }
  return point;
}

double ObjectiveEvaluator::ValueAt(const Vector& x) {
  double value = kAbsent;
  if (!x.allFinite() || !Evaluate(box().Project(x), {.value = &value})) return kInfinity;
  return value;
}

bool ObjectiveEvaluator::MatrixAt(const Point& point, Matrix& hessian) {
  if (of_gradients_) return of_gradients_->At(point.x, point.g, hessian);
  if (of_products_) return HessianFromProducts(Products(point.x), *of_products_, hessian);
  if (supply().has_matrix()) return Evaluate(point.x, {.hessian = &hessian});
  hessian.Reset(point.x.size(), point.x.size(), supply().pattern);
  return of_values_->Hessian(point.x, point.f, hessian);
}

Vector ObjectiveEvaluator::Product(const Point& point, const Vector& v) {
  Vector product = Vector::Zero(v.size());
  if (v.isZero(0)) return product;
  if (supply().level == Level::kProducts) {
    Products(point.x).call(AsSpan(v), AsSpan(product));
    return product;
  }
  const double t =
      std::sqrt(noise()) / LargestRatio(v, point.x.cwiseAbs().cwiseMax(typical_sizes()));
  return box().Difference(point.x, t * v, [&](const Vector& there) -> Vector {
    Gradients().call(AsSpan(there), AsSpan(product));
    return product - point.g;
  }) / t;
}

std::optional<Vector> ObjectiveEvaluator::GradientError(const Point& point) {
  if (!of_values_) return std::nullopt;
  return of_values_->GradientError(point.x, point.f);
}

DerivativeCheck ObjectiveEvaluator::Check(const Point& point, const Matrix* hessian) {
  DerivativeCheck first = CheckDerivative(
      {.quantity = "gradient",
       .function = Values(),
       .values = Vector::Constant(1, point.f),
       .derivative = [&](const Vector& v) -> Vector { return point.g.transpose() * v; }},
      point.x, box(), noise());
  if (!first.passed || supply().level == Level::kGradient) return first;
  const auto multiply = [&](const Vector& v) {
    return hessian != nullptr ? Multiply(*hessian, v) : Product(point, v);
  };
  DerivativeCheck second = CheckDerivative(
      {.quantity = "hessian", .function = Gradients(), .values = point.g, .derivative = multiply},
      point.x, box(), noise());
  return !second.passed || second.score > first.score ? second : first;
}

double ObjectiveEvaluator::matrix_noise() const {
  if (of_values_ || (supply().level == Level::kGradient && !of_gradients_)) {
    return std::sqrt(noise());
  }
  return of_gradients_ ? std::pow(noise(), 2.0 / 3) : noise();
}

Accuracy ObjectiveEvaluator::accuracy() const {
  const bool is_measured = of_values_ || supply().level == Level::kGradient;
  return is_measured ? Accuracy::kFiniteDifference : Evaluator::accuracy();
}

// On a bound, as for sqrt(x) at 0, f may be finite and its derivatives not. A slope that pushes
// outward needs only its sign, and a trust region can do without a curvature.
void ObjectiveEvaluator::MakeFiniteOnBounds(const Vector& x,
                                            const Objective::Outputs& outputs) const {
  const Mask on_bound = box().OnBound(x);
  if (!on_bound.any()) return;
  for (Index i = 0; i < std::ssize(outputs.gradient); ++i) {
    double& slope = outputs.gradient[i];
    if (std::isinf(slope) && box().Room(i, x[i], -slope) == 0) {
      slope = std::copysign(1 / kEpsilon, slope);
    }
  }
  if (outputs.hessian == nullptr) return;
  ForEachLowerEntry(*outputs.hessian, [&](Index i, Index j, double& entry) {
    if (!std::isfinite(entry) && (on_bound[i] || on_bound[j])) entry = 0;
  });
}

bool ObjectiveEvaluator::Evaluate(const Vector& x, const Objective::Outputs& outputs) {
  if (!x.allFinite()) return false;  // An overflowed step is not the user's to cope with.
  const bool wants_value = outputs.value != nullptr;
  const bool wants_hessian = outputs.hessian != nullptr;
  {
    const ScopedTimer timer =
        budget().StartEvaluation({.value = wants_value ? 1 : 0,
                                  .gradient = outputs.gradient.empty() ? 0 : 1,
                                  .hessian = wants_hessian ? 1 : 0});
    if (!objective_.Evaluate(AsSpan(x), outputs, budget().poll())) return false;
  }
  if (wants_hessian) CheckShape("Hessian", *outputs.hessian, x.size(), x.size());
  MakeFiniteOnBounds(x, outputs);
  return (!wants_value || std::isfinite(*outputs.value)) && AllFinite(outputs.gradient) &&
         (!wants_hessian || IsFinite(*outputs.hessian));
}

Sampler ObjectiveEvaluator::Values() {
  return {.n = objective_.size(), .m = 1, .call = [this](auto points, auto values) {
            const ScopedTimer timer = budget().StartEvaluation({.value = std::ssize(values), .difference = std::ssize(values)});
            objective_.SampleValues(points, values, budget().poll());
          }};
}

Sampler ObjectiveEvaluator::Gradients() {
  const Index n = objective_.size();
  return {.n = n, .m = n, .call = [this, n](auto points, auto gradients) {
            const ScopedTimer timer =
                budget().StartEvaluation({.gradient = std::ssize(points) / n});
            objective_.SampleGradients(points, gradients, budget().poll());
          }};
}

Sampler ObjectiveEvaluator::Products(const Vector& x) {
  return {.n = x.size(), .m = x.size(), .call = [this, &x](auto directions, auto products) {
            const ScopedTimer timer =
                budget().StartEvaluation({.product = std::ssize(directions) / x.size()});
            if (!objective_.Multiply(AsSpan(x), directions, products, budget().poll())) {
              std::ranges::fill(products, kAbsent);
            }
          }};
}

}  // namespace raphson
