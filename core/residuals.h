#pragma once

#include <span>
#include <string>

#include "raphson/core/index.h"
#include "raphson/core/interruption.h"
#include "raphson/core/matrix.h"
#include "raphson/core/supply.h"

namespace raphson {

// A smooth map F from n variables to m residuals. The contract is that of Objective.
class Residuals {
 public:
  // Where to put what is wanted at a point. What is null or empty is not wanted.
  struct Outputs {
    std::span<double> values;
    Matrix* jacobian = nullptr;      // m by n.
    Matrix* second_order = nullptr;  // The sum of F_i Hess(F_i), stored as a Hessian is.
  };

  virtual ~Residuals() = default;

  virtual Index size() const = 0;   // n.
  virtual Index count() const = 0;  // m.

  // Whether Outputs::second_order may be asked for.
  virtual bool has_second_order() const { return false; }

  virtual bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) = 0;

  // The level is kValues or kAll.
  virtual Supply supply() const { return {}; }

  // What messages call variable j.
  virtual std::string VariableName(Index j) const { return "x[" + std::to_string(j) + "]"; }

  // F at many points, as in Objective::SampleValues.
  virtual void Sample(std::span<const double> points, std::span<double> values, const Poll& poll);
};

}  // namespace raphson
