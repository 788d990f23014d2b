#pragma once

#include <functional>
#include <span>
#include <utility>

#include "raphson/core/derivatives/tape.h"
#include "raphson/core/objective.h"

namespace raphson {

// An objective with a dense Hessian, from one function of all its variables.
class CoupledFunction final : public Objective {
 public:
  using Function = std::function<Taped(std::span<const Taped> x)>;

  CoupledFunction(Index n, Function function) : n_(n), function_(std::move(function)) {}

  Index size() const override { return n_; }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override {
    const Taped result = function_(tape_.Start(x));
    if (outputs.value != nullptr) *outputs.value = result.value;
    if (!outputs.gradient.empty()) tape_.Gradient(result, outputs.gradient);
    if (outputs.hessian != nullptr) tape_.Hessian(result, *outputs.hessian, poll);
    return true;
  }

 private:
  Index n_;
  Function function_;
  Tape tape_;
};

}  // namespace raphson
