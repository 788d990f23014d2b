#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "raphson/core/formula/problems.h"
#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/general.h"
#include "support/limited.h"

namespace raphson::test {

// f(x) + sum (z_i - 1)^2, with n variables in all and a dense or a sparse Hessian.
class Padded final : public Objective {
 public:
  Padded(Objective& inner, Index n, bool is_sparse) : inner_(inner), n_(n) {
    if (!is_sparse) return;
    std::vector<int> rows;
    std::vector<int> columns;
    for (int j = 0; j < inner.size(); ++j) {
      for (int i = j; i < inner.size(); ++i) rows.push_back(i), columns.push_back(j);
    }
    pattern_ = CompressSymmetric(n, rows, columns).pattern;
  }

  Index size() const override { return n_; }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override {
    const Index k = inner_.size();
    const bool wants_gradient = !outputs.gradient.empty();
    if (!inner_.Evaluate(x.first(k),
                         {.value = outputs.value,
                          .gradient = outputs.gradient.first(wants_gradient ? k : 0),
                          .hessian = outputs.hessian != nullptr ? &block_ : nullptr},
                         poll)) {
      return false;
    }
    for (Index i = k; i < n_; ++i) {
      if (outputs.value != nullptr) *outputs.value += (x[i] - 1) * (x[i] - 1);
      if (wants_gradient) outputs.gradient[i] = 2 * (x[i] - 1);
    }
    if (outputs.hessian == nullptr) return true;
    const Matrix block = WholeDense(block_);
    outputs.hessian->Reset(n_, n_, pattern_);
    ForEachLowerEntry(*outputs.hessian, [&](Index i, Index j, double& entry) {
      entry = i < k ? block.values[i + j * k] : 2 * static_cast<double>(i == j);
    });
    return true;
  }

 private:
  Objective& inner_;
  Index n_;
  std::shared_ptr<const SparsityPattern> pattern_;
  Matrix block_;
};

enum class ModelKind : std::uint8_t {
  kDense,
  kSparse,
  kProducts,
  kGradient,
  kValues,
  kJacobian,
  kResiduals,
};

inline constexpr std::array kModelKinds{
    ModelKind::kDense,  ModelKind::kSparse,   ModelKind::kProducts, ModelKind::kGradient,
    ModelKind::kValues, ModelKind::kJacobian, ModelKind::kResiduals};

// A problem in the variables x, y and z. If it has residuals, f is half the sum of their squares.
struct SmallProblem {
  std::string objective;
  std::vector<std::string> residuals;
  std::vector<double> x0;
  Bounds bounds;

  bool suits(ModelKind kind) const { return kind < ModelKind::kJacobian || !residuals.empty(); }

  std::vector<std::string> variables() const {
    const std::vector<std::string> all{"x", "y", "z"};
    return {all.begin(), all.begin() + std::ssize(x0)};
  }

  std::string formula() const {
    if (residuals.empty()) return objective;
    std::string sum = "0";
    for (const std::string& residual : residuals) sum += " + (" + residual + ")^2/2";
    return sum;
  }
};

// Solves the problem as a caller who has those derivatives would. The sparse and the matrix-free
// models get more variables, since small problems are solved with a dense matrix.
inline Result SolveWith(ModelKind kind, const SmallProblem& problem, Options options = {},
                        const Hooks& hooks = {}) {
  options.bounds = problem.bounds;
  if (kind >= ModelKind::kJacobian) {
    const auto whole = formula::MakeResiduals(problem.residuals, problem.variables());
    const Level level = kind == ModelKind::kJacobian ? Level::kAll : Level::kValues;
    LimitedResiduals residuals(*whole, {.level = level}, options.bounds);
    return LeastSquares(residuals, problem.x0, options, hooks);
  }
  const auto small = formula::MakeObjective(problem.formula(), problem.variables());
  const bool is_large = kind == ModelKind::kSparse || kind == ModelKind::kProducts;
  const Index n = is_large ? 65 : small->size();
  std::vector<double> x0 = problem.x0;
  x0.resize(n, 0);
  if (options.bounds.any()) {
    options.bounds.lower.resize(n, -kInfinity);
    options.bounds.upper.resize(n, kInfinity);
  }
  constexpr std::array kLevels{Level::kAll, Level::kAll, Level::kProducts, Level::kGradient,
                               Level::kValues};
  Padded padded(*small, n, is_large);
  Limited objective(padded, {.level = kLevels[static_cast<int>(kind)]}, options.bounds);
  return Minimize(objective, x0, options, hooks);
}

inline std::string Name(ModelKind kind) {
  constexpr std::array kNames{"dense",  "sparse",   "products", "gradient",
                              "values", "jacobian", "residuals"};
  return kNames[static_cast<int>(kind)];
}

}  // namespace raphson::test
