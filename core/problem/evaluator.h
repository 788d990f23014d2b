#pragma once

#include <optional>

#include "raphson/core/derivatives/measured_hessian.h"
#include "raphson/core/objective.h"
#include "raphson/core/problem/point.h"
#include "raphson/core/resources/budget.h"

namespace raphson {

// The solver's only way to an Objective. It keeps every point in the box, charges the budget, makes
// the derivatives that are not supplied, turns what is not finite into "undefined", and remembers
// the lowest point, so that no interruption can lose it.
class Evaluator {
 public:
  // The box must outlive it.
  Evaluator(Objective& objective, const Box& box, const Vector& x0, Budget& budget);
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;

  // f and g. With `hessian`, H too; the point is then defined only if H is.
  Point At(Vector x, Matrix* hessian = nullptr);

  // f alone, or +inf. Such a point is never the lowest.
  double ValueAt(const Vector& x);

  // False if H is undefined or not finite.
  bool HessianAt(const Point& point, Matrix& hessian);

  // H v, for a solve that has no matrix. Not finite if it is undefined.
  Vector Product(const Point& point, const Vector& v);

  // A bound on the error in each entry of the gradient, if that comes from differences.
  std::optional<Vector> GradientError(const Point& point);

  // Compares what is supplied with differences. `hessian` is null if there is no matrix.
  DerivativeCheck Check(const Point& point, const Matrix* hessian);

  const Box& box() const { return box_; }
  const Point& lowest() const { return lowest_; }
  const Point& former_lowest() const { return former_lowest_; }
  const Vector& typical_sizes() const { return typical_sizes_; }

  // The relative errors of f, and of H.
  double noise() const { return std::max(kEpsilon, supply_.noise); }
  double hessian_noise() const;

  // A change in f that is no larger than this may be noise alone.
  double Rounding(double f) const { return std::max(RoundingOf(f), 2 * noise() * std::abs(f)); }

 private:
  bool Evaluate(const Vector& x, const Objective::Outputs& outputs);
  void TameAtBounds(const Vector& x, const Objective::Outputs& outputs) const;
  Sampler Values();
  Sampler Gradients();
  Sampler Products(const Vector& x);

  Objective& objective_;
  const Box& box_;
  Budget& budget_;
  Supply supply_;
  Vector typical_sizes_;
  std::optional<Differences> of_values_;
  std::optional<HessianFromGradients> of_gradients_;
  std::optional<SymmetricRecovery> of_products_;
  Point lowest_;
  Point former_lowest_;
};

// Whether an objective is solved by products alone, and not with a matrix made from them.
bool IsMatrixFree(const Supply& supply, Index n);

}  // namespace raphson
