#pragma once

#include <algorithm>
#include <cstdint>
#include <utility>

#include "raphson/core/bounds/box.h"
#include "raphson/core/derivatives/differences.h"
#include "raphson/core/problem/point.h"
#include "raphson/core/resources/budget.h"
#include "raphson/core/supply.h"

namespace raphson {

// Where the Hessian or Jacobian comes from.
enum class Accuracy : std::uint8_t {
  kExact,             // It is given, to rounding.
  kNoisy,             // It is given, by a problem that declares noise.
  kFiniteDifference,  // It is measured.
};

// The solver's only way to the problem. It keeps every point in the box, charges the budget, makes
// the derivatives that are not supplied, turns what is not finite into "undefined", and remembers
// the lowest point, so that no interruption can lose it.
class Evaluator {
 public:
  // The box and the budget must outlive it.
  Evaluator(Supply supply, const Box& box, const Vector& x0, Budget& budget)
      : supply_(std::move(supply)),
        box_(box),
        budget_(budget),
        start_(x0),
        typical_sizes_(TypicalSizes(x0)) {}
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;
  virtual ~Evaluator() = default;

  // f and g, or F. With `matrix`, H or J too; the point is then defined only if that is.
  Point At(Vector x, Matrix* matrix = nullptr) { return EvaluatePoint(std::move(x), matrix); }

  // The merit function alone, or +inf.
  virtual double ValueAt(const Vector& x) { return At(x).f; }

  // H or J. False if it is undefined or not finite.
  virtual bool MatrixAt(const Point& point, Matrix& matrix) = 0;

  const Box& box() const { return box_; }
  Budget& budget() const { return budget_; }
  const Supply& supply() const { return supply_; }
  const Vector& start() const { return start_; }
  const Vector& typical_sizes() const { return typical_sizes_; }

  const Point& lowest() const { return lowest_; }

  // The point that lowest() replaced, if it has replaced one since the last call.
  Point TakeFormerLowest() { return std::exchange(former_lowest_, {}); }

  // The relative errors of f or F, and of H or J.
  double noise() const { return std::max(kEpsilon, supply_.noise); }
  virtual double matrix_noise() const = 0;
  virtual Accuracy accuracy() const {
    return supply_.noise > kEpsilon ? Accuracy::kNoisy : Accuracy::kExact;
  }

  // A change in f that is no larger than this may be noise alone.
  double Rounding(double f) const { return std::max(RoundingOf(f), 2 * noise() * std::abs(f)); }

 protected:
  void Remember(const Point& point) {
    if (!(point.f < lowest_.f)) return;
    std::swap(lowest_, former_lowest_);
    lowest_ = point;
  }

 private:
  virtual Point EvaluatePoint(Vector x, Matrix* matrix) = 0;

  Supply supply_;
  const Box& box_;
  Budget& budget_;
  Vector start_;
  Vector typical_sizes_;
  Point lowest_;
  Point former_lowest_;
};

}  // namespace raphson
