#pragma once

#include <memory>
#include <span>
#include <string>

#include "raphson/core/index.h"
#include "raphson/core/interruption.h"
#include "raphson/core/matrix.h"
#include "raphson/core/options.h"

namespace raphson {

// Which derivatives a constrained problem gives. The solver asks for no others.
struct ConstrainedSupply {
  bool has_gradient = true;
  bool has_jacobian = true;
  bool has_hessian = true;

  // Of the matrices that are not given, as Matrix would store them; null if not known.
  std::shared_ptr<const SparsityPattern> jacobian_pattern;
  std::shared_ptr<const SparsityPattern> hessian_pattern;

  // The relative error of what is given, if that is more than rounding to doubles.
  double noise = 0;
};

// A smooth function f to minimize, with smooth constraints lower <= c(x) <= upper. They are
// evaluated together, since they often share their work. The contract is that of Objective.
class ConstrainedObjective {
 public:
  // Where to put what is wanted at a point. What is null or empty is not wanted.
  struct Outputs {
    double* value = nullptr;
    std::span<double> gradient;
    std::span<double> constraints;
    Matrix* jacobian = nullptr;  // m by n. Row i is the gradient of c_i.

    // The Hessian of objective_weight f + the sum of constraint_weights[i] c_i.
    Matrix* hessian = nullptr;
    double objective_weight = 1;
    std::span<const double> constraint_weights;
  };

  virtual ~ConstrainedObjective() = default;

  virtual Index size() const = 0;   // n.
  virtual Index count() const = 0;  // m.

  // The limits of c. Each list is empty or has m values, and equal limits make an equality.
  virtual const Bounds& limits() const = 0;

  virtual bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) = 0;

  virtual ConstrainedSupply supply() const { return {}; }

  // What messages call constraint i.
  virtual std::string ConstraintName(Index i) const { return "c[" + std::to_string(i) + "]"; }

  // For differences: f and c at many points, which lie end to end, as the results do. An empty
  // span is not wanted, and an undefined point gives NaN. Override it if one call for all is
  // cheaper than Evaluate for each.
  virtual void Sample(std::span<const double> points, std::span<double> values,
                      std::span<double> constraints, const Poll& poll);
};

}  // namespace raphson
