#include "raphson/core/problem/residual_evaluator.h"

#include <fmt/format.h>

#include "raphson/core/derivatives/check.h"
#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/resources/memory.h"

namespace raphson {

ResidualEvaluator::ResidualEvaluator(Residuals& residuals, const Box& box, const Vector& x0,
                                     Budget& budget)
    : Evaluator(residuals.supply(), box, x0, budget), residuals_(residuals) {
  if (supply().level == Supply::Level::kAll) return;
  const Index m = residuals.count();
  if (!supply().pattern) {
    RequireMemory(
        fmt::format("a Jacobian of {} x {} by differences, with no pattern,", m, x0.size()),
        DenseResidualBytes(m, x0.size()), budget.memory());
  }
  differences_.emplace(Values(), box, x0, noise());
}

Point ResidualEvaluator::EvaluatePoint(Vector x, Matrix* jacobian) {
  Point point{.x = x.allFinite() ? box().Project(std::move(x)) : x,
              .residuals = Vector::Zero(residuals_.count())};
  Matrix* const given = differences_ ? nullptr : jacobian;
  if (!Evaluate(point.x, {.values = AsSpan(point.residuals), .jacobian = given})) return point;
  point.f = Norm(point.residuals);
  Remember(point);
  if (jacobian != given && !MatrixAt(point, *jacobian)) point.f = kInfinity;
  return point;
}

bool ResidualEvaluator::MatrixAt(const Point& point, Matrix& jacobian) {
  if (!differences_) return Evaluate(point.x, {.jacobian = &jacobian});
  if (point.residuals.size() == 0) return At(point.x, &jacobian).is_defined();
  const Index m = residuals_.count();
  if (groups_.empty()) groups_ = GroupColumns(m, point.x.size(), supply().pattern.get());
  jacobian.Reset(m, point.x.size(), supply().pattern);
  return differences_->Jacobian(point.x, point.residuals, groups_, jacobian);
}

DerivativeCheck ResidualEvaluator::Check(const Vector& x) {
  Matrix j;
  const Point point = At(x, &j);
  if (!point.is_defined()) {
    throw Interruption(Status::kEvaluationFailed,
                       "the residuals are undefined at a point where they were defined before");
  }
  return CheckDerivative({.quantity = "jacobian",
                          .function = Values(),
                          .values = point.residuals,
                          .derivative = [&](const Vector& v) { return Apply(j, v); }},
                         x, box(), noise());
}

Sampler ResidualEvaluator::Values() {
  const Index n = residuals_.size();
  return {.n = n, .m = residuals_.count(), .call = [this, n](auto points, auto values) {
            const Index count = std::ssize(points) / n;
const ScopedTimer timer = budget().StartEvaluation({.value = count, .difference = count});
            residuals_.Sample(points, values, budget().poll());
          }};
}

bool ResidualEvaluator::SecondOrderAt(const Vector& x, Matrix& second_order) {
  return Evaluate(x, {.second_order = &second_order});
}

bool ResidualEvaluator::Evaluate(const Vector& x, const Residuals::Outputs& outputs) {
  if (!x.allFinite()) return false;
  {
    const ScopedTimer timer =
        budget().StartEvaluation({.value = outputs.values.empty() ? 0 : 1,
                                  .gradient = outputs.jacobian != nullptr ? 1 : 0,
                                  .hessian = outputs.second_order != nullptr ? 1 : 0});
    if (!residuals_.Evaluate(AsSpan(x), outputs, budget().poll())) return false;
  }
  if (const Matrix* j = outputs.jacobian) {
    CheckShape("Jacobian", *j, residuals_.count(), x.size());
    if (!AllFinite(j->values)) return false;
  }
  if (const Matrix* s = outputs.second_order) {
    CheckShape("second-order term", *s, x.size(), x.size());
    if (!IsFinite(*s)) return false;
  }
  return AllFinite(outputs.values);
}

}  // namespace raphson
