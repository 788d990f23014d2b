#pragma once

#include "raphson/core/constrained_objective.h"
#include "raphson/core/derivatives/element_sum.h"
#include "raphson/core/derivatives/element_system.h"

namespace raphson {

// A constrained problem whose objective and constraints are sums of elements.
class ElementProgram final : public ConstrainedObjective {
 public:
  ElementProgram(ElementSum f, ElementSystem c, Bounds limits)
      : f_(std::move(f)), c_(std::move(c)), limits_(std::move(limits)) {}

  Index size() const override { return f_.size(); }
  Index count() const override { return c_.count(); }
  const Bounds& limits() const override { return limits_; }
  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override;

 private:
  void EvaluateHessian(std::span<const double> x, const Outputs& outputs, const Poll& poll);

  ElementSum f_;
  ElementSystem c_;
  Bounds limits_;
  CompressedEntries hessian_layout_;  // Made on first use: the elements of f, then those of c.
};

}  // namespace raphson
