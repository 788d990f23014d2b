#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "raphson/core/linalg/vector.h"
#include "raphson/core/solve.h"

// Problems that give no matrix, as the functions of most callers do.

namespace raphson::test {

using Numbers = std::vector<double>;
using At = std::span<const double>;

// Gives f, and adds the gradient to zeros.
using ValueAndGradient = std::function<double(At x, std::span<double> gradient)>;

class BlackBox final : public Objective {
 public:
  BlackBox(Index n, ValueAndGradient function, Supply supply = {.level = Supply::Level::kGradient})
      : function_(std::move(function)), supply_(std::move(supply)), gradient_(n) {}

  Index size() const override { return std::ssize(gradient_); }
  Supply supply() const override { return supply_; }

  bool Evaluate(At x, const Outputs& outputs, const Poll& /*poll*/) override {
    std::ranges::fill(gradient_, 0);
    const double value = function_(x, gradient_);
    if (outputs.value != nullptr) *outputs.value = value;
    if (!outputs.gradient.empty()) std::ranges::copy(gradient_, outputs.gradient.begin());
    return true;
  }

 private:
  ValueAndGradient function_;
  Supply supply_;
  Numbers gradient_;
};

class BlackBoxResiduals final : public Residuals {
 public:
  using Function = std::function<Numbers(At x)>;

  BlackBoxResiduals(Function function, At x0)
      : function_(std::move(function)), n_(std::ssize(x0)), m_(std::ssize(function_(x0))) {}

  Index size() const override { return n_; }
  Index count() const override { return m_; }
  Supply supply() const override { return {.level = Supply::Level::kValues}; }

  bool Evaluate(At x, const Outputs& outputs, const Poll& /*poll*/) override {
    std::ranges::copy(function_(x), outputs.values.begin());
    return true;
  }

 private:
  Function function_;
  Index n_;
  Index m_;
};

inline Result MinimizeValues(const std::function<double(At x)>& function, const Numbers& x0,
                             const Options& options = {}) {
  BlackBox objective(std::ssize(x0), [&](At x, auto /*gradient*/) { return function(x); },
                     {.level = Supply::Level::kValues});
  return Minimize(objective, x0, options);
}

inline Result RootOfValues(BlackBoxResiduals::Function function, const Numbers& x0,
                           const Options& options = {}, const Hooks& hooks = {}) {
  BlackBoxResiduals residuals(std::move(function), x0);
  return FindRoot(residuals, x0, options, hooks);
}

inline Result FitValues(BlackBoxResiduals::Function function, const Numbers& x0,
                        const Options& options = {}) {
  BlackBoxResiduals residuals(std::move(function), x0);
  return LeastSquares(residuals, x0, options);
}

}  // namespace raphson::test
