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
    : residuals_(residuals),
      box_(box),
      budget_(budget),
      supply_(residuals.supply()),
      typical_sizes_(TypicalSizes(x0)) {
  if (supply_.level == Supply::Level::kAll) return;
  const Index m = residuals.count();
  if (!supply_.pattern) {
    RequireMemory(
        fmt::format("a Jacobian of {} x {} by differences, with no pattern,", m, x0.size()),
        DenseResidualBytes(m, x0.size()), budget.memory());
  }
  differences_.emplace(Values(), box, x0, noise());
}

ResidualPoint ResidualEvaluator::At(Vector x, Matrix* jacobian) {
  ResidualPoint point{.x = x.allFinite() ? box_.Project(std::move(x)) : x,
                      .values = Vector::Zero(residuals_.count())};
  Matrix* const given = differences_ ? nullptr : jacobian;
  if (!Evaluate(point.x, {.values = AsSpan(point.values), .jacobian = given})) return point;
  point.norm = Norm(point.values);
  if (point.norm < lowest_.norm) lowest_ = point;
  if (jacobian != given && !JacobianAt(point, *jacobian)) point.norm = kInfinity;
  return point;
}

bool ResidualEvaluator::JacobianAt(const ResidualPoint& point, Matrix& jacobian) {
  if (!differences_) return Evaluate(point.x, {.jacobian = &jacobian});
  if (point.values.size() == 0) return At(point.x, &jacobian).is_defined();
  const Index m = residuals_.count();
  if (groups_.empty()) groups_ = GroupColumns(m, point.x.size(), supply_.pattern.get());
  jacobian.Reset(m, point.x.size(), supply_.pattern);
  return differences_->Jacobian(point.x, point.values, groups_, jacobian);
}

DerivativeCheck ResidualEvaluator::Check(const Vector& x) {
  Matrix j;
  const ResidualPoint point = At(x, &j);
  if (!point.is_defined()) {
    throw Interruption(Status::kEvaluationFailed,
                       "the residuals are undefined at a point where they were defined before");
  }
  return CheckDerivative({.quantity = "jacobian",
                          .function = Values(),
                          .values = point.values,
                          .derivative = [&](const Vector& v) { return Apply(j, v); }},
                         x, box_, noise());
}

Sampler ResidualEvaluator::Values() {
  const Index n = residuals_.size();
  return {.n = n, .m = residuals_.count(), .call = [this, n](auto points, auto values) {
            const ScopedTimer timer = budget_.StartEvaluation({.value = std::ssize(points) / n});
            residuals_.Sample(points, values, budget_.poll());
          }};
}

bool ResidualEvaluator::SecondOrderAt(const Vector& x, Matrix& second_order) {
  return Evaluate(x, {.second_order = &second_order});
}

bool ResidualEvaluator::Evaluate(const Vector& x, const Residuals::Outputs& outputs) {
  if (!x.allFinite()) return false;
  {
    const ScopedTimer timer =
        budget_.StartEvaluation({.value = outputs.values.empty() ? 0 : 1,
                                 .gradient = outputs.jacobian != nullptr ? 1 : 0,
                                 .hessian = outputs.second_order != nullptr ? 1 : 0});
    if (!residuals_.Evaluate(AsSpan(x), outputs, budget_.poll())) return false;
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
