#pragma once

#include "raphson/core/bounds/active_set.h"
#include "raphson/core/problem/point.h"
#include "raphson/core/subproblem/diagonal_step.h"

namespace raphson {

// What a model expects of a step s.
struct Prediction {
  double reduction = 0;
  double slope = 0;  // The first-order part of the change in f, in the unit of `reduction`.
  Vector change;     // H s or J s; empty if it was not needed.
};

// The reduction in f over a step, in a unit of the model's choice.
struct Reduction {
  double predicted = 0;
  double actual = -kInfinity;
  double noise = 0;  // How far rounding may have moved `actual`.

  // Whether the step is too small for f to show if it helped, and has done no clear harm.
  bool is_below_noise() const { return 0 < predicted && predicted <= noise && actual >= -noise; }

  // Actual over predicted. Below the noise the model is believed.
  double ratio() const {
    if (is_below_noise()) return 1;
    return predicted > 0 ? actual / predicted : -kInfinity;
  }
};

// The trust-region subproblem: minimize a model of f(x + s) over ||D s|| <= radius, in the box.
//
// A model supplies steps on a face of the box, and this class chooses the faces. It is valid until
// the model moves.
class Subproblem {
 public:
  // `binding` holds the variables that descent would push out of the box.
  Subproblem(const Point& here, const Box& box, const ActiveSet& binding)
      : here_(here), box_(box), binding_(binding), active_(binding) {}
  Subproblem(const Subproblem&) = delete;
  Subproblem& operator=(const Subproblem&) = delete;
  virtual ~Subproblem() = default;

  const Point& here() const { return here_; }
  const Box& box() const { return box_; }

  // The variables that the last step left fixed.
  const ActiveSet& active_set() const { return active_; }

  // While the step meets bounds, those variables are fixed there, and the rest step again from
  // where the model has got to (Lin and More, 1999).
  RegularizedStep Solve(double radius);

  // ||D step||.
  virtual double Length(const Vector& step) const = 0;

  // For a region that has no earlier step to go by.
  virtual double InitialRadius() = 0;

  // The multiple of I that a multiplier adds to the Hessian, for reports.
  virtual double Regularization(double multiplier) const = 0;

  virtual Prediction Predict(const Vector& step) const = 0;

  // The trial may be undefined.
  virtual Reduction Compare(const Prediction& prediction, const Point& trial) const = 0;

 private:
  // The step in the free variables, from the origin that SetOrigin gave, or else from x.
  virtual RegularizedStep SolveOnFace(double radius) = 0;

  // The active set has changed, and steps now start from x + offset. An empty offset is zero.
  virtual void SetOrigin(const Vector& offset) = 0;

  Vector SearchProjections(const Vector& done, const Vector& step) const;

  const Point& here_;
  const Box& box_;
  const ActiveSet& binding_;
  ActiveSet active_;
  bool has_left_first_face_ = false;
};

}  // namespace raphson
