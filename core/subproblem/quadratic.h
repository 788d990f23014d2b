#pragma once

#include <optional>

#include "raphson/core/bounds/active_set.h"
#include "raphson/core/problem/evaluator.h"
#include "raphson/core/subproblem/shifted_cholesky.h"

namespace raphson {

// The quadratic g's + s'Hs / 2 at a point, with its scalings and its factorization. The method and
// the termination test share it, so that neither repeats a factorization that the other has made.
class Quadratic {
 public:
  // H on a face of the box, where a fixed variable has only a positive diagonal entry.
  struct Face {
    const Matrix& hessian;
    const ShiftedCholesky& factor;
  };

  // `hessian` is where the Hessian will be. Both must outlive it.
  Quadratic(const Matrix& hessian, const Evaluator& evaluator)
      : hessian_(hessian), evaluator_(evaluator), factor_(evaluator.budget()) {}

  // Call once the Hessian is that of a new point. `extent` is that of the variables.
  void Update(const Point& point, const Vector& extent);

  const Matrix& hessian() const { return hessian_; }
  const Scaling& scaling() const { return scaling_; }

  // |H| |x|. Times epsilon, it is the gradient that rounding x to doubles can leave at a minimizer.
  const Vector& gradient_terms() const { return gradient_terms_; }

  // Factorizes, unless the last call at this point was for the same face. The result is valid until
  // a call for another.
  Face On(const ActiveSet& active);

  // The leftmost eigenpair from the latest factorization, if that needed a shift.
  const std::optional<Eigenpair>& latest_leftmost() const { return latest_leftmost_; }

  // f(from) - f(to) for two points near this one, where the model expected `predicted`. It comes
  // from the gradients when the values have run out of digits.
  double ActualReduction(const Point& from, const Point& to, double predicted) const;

  // Call after an update, which this repeats with the state that it reads.
  void Serialize(Archive& archive, const Point& point, const Vector& extent);

 private:
  void MeasureTerms(const Point& point, const Vector& extent);

  const Matrix& hessian_;
  const Evaluator& evaluator_;
  Scaling scaling_;
  Vector gradient_terms_;
  double value_terms_ = 0;
  std::optional<ActiveSet> factorized_;
  Matrix reduced_hessian_;
  ShiftedCholesky factor_;
  std::optional<Eigenpair> latest_leftmost_;
  Eigenpair state_;  // The same on arrival at this point, so that a resumed solve repeats the rest.
};

}  // namespace raphson
