#pragma once

#include <optional>

#include "raphson/core/derivatives/measured_hessian.h"
#include "raphson/core/objective.h"
#include "raphson/core/problem/evaluator.h"

namespace raphson {

class ObjectiveEvaluator final : public Evaluator {
 public:
  // It asks the objective for no more than `supply`.
  ObjectiveEvaluator(Objective& objective, Supply supply, const Box& box, const Vector& x0,
                     Budget& budget, Precision precision);

  Point TrialAt(Vector x, double ceiling) override;

  // It asks for no gradient, so such a point is never the lowest.
  double ValueAt(const Vector& x) override;

  // Gives a point its gradient by differences, or makes it undefined.
  void MeasureGradient(Point& point);

  bool MatrixAt(const Point& point, Matrix& hessian) override;
  double MatrixPrice() override;
  void ReserveMatrix() override;
  double matrix_noise() const override;
  Accuracy accuracy() const override;
  bool measures_slopes() const override { return of_values_.has_value(); }

  // H v without a matrix, and its relative error. It is not finite if it is undefined.
  Vector Product(const Point& point, const Vector& v);
  double product_noise() const;

  // For each variable, the side on which central differences of f meet a wall: 1, -1 or 0.
  const Vector& Walls(const Point& point);

  // H as accurately as it can be had, for the result. False if it is undefined.
  bool BestHessian(const Vector& x, Matrix& hessian);

  // Compares what is supplied with differences. `hessian` is null if there is no matrix.
  DerivativeCheck Check(const Point& point, const Matrix* hessian);

 private:
  Point EvaluatePoint(Vector x, Matrix* hessian) override;
  Differences* differences() override;
  Vector Differenced(const Point& point) const override;
  Noise MeasureNoise(const Point& here, const Vector& sizes) override;

  bool Evaluate(const Vector& x, const Objective::Outputs& outputs);
  void MakeFiniteOnBounds(const Vector& x, const Objective::Outputs& outputs) const;
  Sampler Values();
  Sampler Gradients();
  Sampler Products(const Vector& x);

  Objective& objective_;
  std::optional<Differences> of_values_;
  std::optional<HessianFromGradients> of_gradients_;  // These two are made by ReserveMatrix.
  std::optional<SymmetricRecovery> of_products_;
};

// Whether an objective is too large for a Hessian in every iteration, from its gradient or
// products.
bool IsMatrixFree(const Supply& supply, Index n);

}  // namespace raphson
