#pragma once

#include <optional>

#include "raphson/core/derivatives/measured_hessian.h"
#include "raphson/core/objective.h"
#include "raphson/core/problem/evaluator.h"

namespace raphson {

class ObjectiveEvaluator final : public Evaluator {
 public:
  ObjectiveEvaluator(Objective& objective, const Box& box, const Vector& x0, Budget& budget);

  // It asks for no gradient, so such a point is never the lowest.
  double ValueAt(const Vector& x) override;

  bool MatrixAt(const Point& point, Matrix& hessian) override;
  double matrix_noise() const override;
  Accuracy accuracy() const override;

  // H v, for a solve that has no matrix. Not finite if it is undefined.
  Vector Product(const Point& point, const Vector& v);

  // A bound on the error in each entry of the gradient, if that comes from differences.
  std::optional<Vector> GradientError(const Point& point);

  // Compares what is supplied with differences. `hessian` is null if there is no matrix.
  DerivativeCheck Check(const Point& point, const Matrix* hessian);

 private:
  Point EvaluatePoint(Vector x, Matrix* hessian) override;
  bool Evaluate(const Vector& x, const Objective::Outputs& outputs);
  void MakeFiniteOnBounds(const Vector& x, const Objective::Outputs& outputs) const;
  Sampler Values();
  Sampler Gradients();
  Sampler Products(const Vector& x);

  Objective& objective_;
  std::optional<Differences> of_values_;
  std::optional<HessianFromGradients> of_gradients_;
  std::optional<SymmetricRecovery> of_products_;
};

// Whether an objective is solved by products alone, and not with a matrix made from them.
bool IsMatrixFree(const Supply& supply, Index n);

}  // namespace raphson
