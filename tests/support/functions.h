#pragma once

#include <cmath>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "raphson/core/derivatives/coupled_function.h"
#include "raphson/core/solve.h"

namespace raphson::test {

using X = std::span<const Taped>;

// Minimizes a formula, with exact derivatives.
inline Result MinimizeFormula(CoupledFunction::Function formula, const std::vector<double>& x0,
                              const Options& options = {}) {
  CoupledFunction objective(std::ssize(x0), std::move(formula));
  return Minimize(objective, x0, options);
}

// An objective whose answers are changed afterwards, as a faulty callback's would be.
class Tampered final : public Objective {
 public:
  using Tamper = std::function<bool(std::span<const double> x, const Outputs& outputs)>;

  Tampered(Objective& inner, Tamper tamper) : inner_(inner), tamper_(std::move(tamper)) {}

  Index size() const override { return inner_.size(); }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override {
    return inner_.Evaluate(x, outputs, poll) && tamper_(x, outputs);
  }

 private:
  Objective& inner_;
  Tamper tamper_;
};

}  // namespace raphson::test
