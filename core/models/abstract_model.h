#pragma once

#include "raphson/core/bounds/box.h"
#include "raphson/core/problem/point.h"
#include "raphson/core/resources/budget.h"
#include "raphson/core/result.h"
#include "raphson/core/state/archive.h"

namespace raphson {

// A point as users see it. What is not known there is absent.
struct Summary {
  double f = kAbsent;
  double gradient_norm = kAbsent;
  double residual_norm = kAbsent;
  double constraint_violation = kAbsent;
};

// What the driver needs of a model, with general constraints or without.
class AbstractModel {
 public:
  AbstractModel() = default;
  AbstractModel(const AbstractModel&) = delete;
  AbstractModel& operator=(const AbstractModel&) = delete;
  virtual ~AbstractModel() = default;

  virtual const Box& box() const = 0;
  virtual Budget& budget() const = 0;

  // Evaluates the problem and its derivatives at x. False if any is undefined.
  virtual bool Start(const Vector& x) = 0;

  // The same close to x, where Start has failed.
  virtual bool StartNear(const Vector& x) = 0;

  // Moves to a defined point. Stays, and returns false, if the derivatives there are undefined.
  virtual bool MoveTo(Point point) = 0;

  virtual const Point& point() const = 0;

  // The current point, unless a clearly better one has been seen.
  virtual const Point& best() const = 0;

  // The relative error of f.
  virtual double noise() const = 0;

  virtual Summary Summarize(const Point& point) const = 0;

  // Adds the rest of what is known of `answer`, which is point() or best().
  virtual void Describe(const Point& answer, Result& result) const = 0;

  // Adds the derivatives that are known at result.x.
  virtual void ReportDerivatives(Result& result) const = 0;

  // The state of the evaluations must be read before the start, and the model's own after it.
  virtual void SerializeEvaluator(Archive& archive) = 0;
  virtual void Serialize(Archive& archive) = 0;
};

}  // namespace raphson
