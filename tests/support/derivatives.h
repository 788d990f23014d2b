#pragma once

#include <gtest/gtest.h>

#include "raphson/core/constrained_objective.h"
#include "raphson/core/objective.h"
#include "raphson/core/residuals.h"
#include "support/dense.h"

namespace raphson::test {

inline const Poll kNoPoll = [] {};

// Compares `derivative` with central differences of `function`.
template <typename Function>
void ExpectDerivative(const Eigen::MatrixXd& derivative, const Function& function,
                      const Vector& x) {
  constexpr double kStep = 1e-5;
  const double tolerance =
      1e-7 * (1 + derivative.norm()) + 10 * kEpsilon / kStep * function(x).norm();
  for (Index j = 0; j < x.size(); ++j) {
    const Vector move = kStep * Vector::Unit(x.size(), j);
    const Vector column = (function(x + move) - function(x - move)) / (2 * kStep);
    EXPECT_LE((derivative.col(j) - column).norm(), tolerance) << "column " << j;
  }
}

inline void ExpectExactDerivativesAt(Objective& objective, const Vector& x) {
  const auto value = [&](const Vector& at) {
    Vector f(1);
    objective.Evaluate(AsSpan(at), {.value = f.data()}, kNoPoll);
    return f;
  };
  const auto gradient = [&](const Vector& at) {
    Vector g(at.size());
    objective.Evaluate(AsSpan(at), {.gradient = AsSpan(g)}, kNoPoll);
    return g;
  };
  Matrix h;
  ASSERT_TRUE(objective.Evaluate(AsSpan(x), {.hessian = &h}, kNoPoll));
  ExpectDerivative(gradient(x).transpose(), value, x);
  ExpectDerivative(WholeSymmetric(h), gradient, x);
}

inline void ExpectExactDerivativesAt(Residuals& residuals, const Vector& x) {
  const auto values = [&](const Vector& at) {
    Vector f(residuals.count());
    residuals.Evaluate(AsSpan(at), {.values = AsSpan(f)}, kNoPoll);
    return f;
  };
  const auto jacobian = [&](const Vector& at) {
    Matrix j;
    residuals.Evaluate(AsSpan(at), {.jacobian = &j}, kNoPoll);
    return WholeGeneral(j);
  };
  ExpectDerivative(jacobian(x), values, x);
  if (!residuals.has_second_order()) return;
  Matrix s;
  ASSERT_TRUE(residuals.Evaluate(AsSpan(x), {.second_order = &s}, kNoPoll));
  const Vector f = values(x);
  ExpectDerivative(
      WholeSymmetric(s), [&](const Vector& at) -> Vector { return jacobian(at).transpose() * f; },
      x);
}

inline void ExpectExactDerivativesAt(ConstrainedObjective& problem, const Vector& x) {
  // Each stacks f on top of c.
  const Index m = problem.count();
  const auto values = [&](const Vector& at) {
    Vector all(m + 1);
    problem.Evaluate(AsSpan(at), {.value = all.data(), .constraints = AsSpan(all).subspan(1)},
                     kNoPoll);
    return all;
  };
  const auto jacobian = [&](const Vector& at) {
    Vector g(at.size());
    Matrix j;
    problem.Evaluate(AsSpan(at), {.gradient = AsSpan(g), .jacobian = &j}, kNoPoll);
    Eigen::MatrixXd all(m + 1, at.size());
    all << g.transpose(), WholeGeneral(j);
    return all;
  };
  ExpectDerivative(jacobian(x), values, x);
  const Vector weights = Vector::LinSpaced(m + 1, -0.7, 2);
  Matrix h;
  ASSERT_TRUE(problem.Evaluate(AsSpan(x),
                               {.hessian = &h,
                                .objective_weight = weights[0],
                                .constraint_weights = AsSpan(weights).subspan(1)},
                               kNoPoll));
  ExpectDerivative(
      WholeSymmetric(h),
      [&](const Vector& at) -> Vector { return jacobian(at).transpose() * weights; }, x);
}

}  // namespace raphson::test
