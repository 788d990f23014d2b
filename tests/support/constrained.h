#pragma once

#include <gtest/gtest.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "raphson/core/formula/problems.h"
#include "raphson/core/solve.h"
#include "support/limited.h"

namespace raphson::test {

// The derivatives that a caller brings.
enum class Given : std::uint8_t { kAll, kFirst, kJacobianAlone, kGradientAlone, kValues };

// A problem that gives only some of its derivatives, and only inside the bounds. `tamper` may
// change its answers afterwards.
class LimitedConstrained final : public ConstrainedObjective {
 public:
  using Tamper = std::function<void(std::span<const double> x, const Outputs& outputs)>;

  LimitedConstrained(ConstrainedObjective& inner, Given given, Bounds bounds, Tamper tamper = {})
      : inner_(inner), given_(given), bounds_(std::move(bounds)), tamper_(std::move(tamper)) {}

  Index size() const override { return inner_.size(); }
  Index count() const override { return inner_.count(); }
  const Bounds& limits() const override { return inner_.limits(); }
  std::string ConstraintName(Index i) const override { return inner_.ConstraintName(i); }

  ConstrainedSupply supply() const override {
    return {.has_gradient = given_ <= Given::kFirst || given_ == Given::kGradientAlone,
            .has_jacobian = given_ <= Given::kJacobianAlone,
            .has_hessian = given_ == Given::kAll};
  }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override {
    ExpectInside(bounds_, x);
    EXPECT_TRUE(outputs.gradient.empty() || supply().has_gradient);
    EXPECT_TRUE(outputs.jacobian == nullptr || supply().has_jacobian);
    EXPECT_TRUE(outputs.hessian == nullptr || supply().has_hessian);
    if (!inner_.Evaluate(x, outputs, poll)) return false;
    if (tamper_) tamper_(x, outputs);
    return true;
  }

 private:
  ConstrainedObjective& inner_;
  Given given_;
  Bounds bounds_;
  Tamper tamper_;
};

// A problem in the variables x, y, z and w, as many as it has starts.
struct Case {
  std::string f;
  std::vector<std::string> constraints;
  std::vector<double> x0;
  Bounds bounds;

  Result Solve(Given given, Options options = {}, const Hooks& hooks = {},
               const LimitedConstrained::Tamper& tamper = {}) const {
    std::vector<std::string> names = {"x", "y", "z", "w"};
    names.resize(x0.size());
    const auto problem = formula::MakeConstrained(f, constraints, names);
    LimitedConstrained limited(*problem, given, bounds, tamper);
    options.bounds = bounds;
    return Minimize(limited, x0, options, hooks);
  }
};

inline Case Hs71() {
  return {"x*w*(x + y + z) + z",
          {"x*y*z*w >= 25", "x^2 + y^2 + z^2 + w^2 = 40"},
          {1, 5, 5, 1},
          {{1, 1, 1, 1}, {5, 5, 5, 5}}};
}

inline std::vector<double> Hs71Solution() { return {1, 4.742999637, 3.821149984, 1.379408293}; }

// The suites of this fixture run once for each kind of caller.
class EachCaller : public testing::TestWithParam<Given> {
 protected:
  static Result Solve(const Case& problem, const Options& options = {}, const Hooks& hooks = {}) {
    return problem.Solve(GetParam(), options, hooks);
  }
};

inline auto EveryCaller() {
  return testing::Values(Given::kAll, Given::kFirst, Given::kJacobianAlone, Given::kGradientAlone,
                         Given::kValues);
}

inline std::string CallerName(const testing::TestParamInfo<Given>& info) {
  return std::vector{"All", "First", "JacobianAlone", "GradientAlone", "Values"}[info.index];
}

}  // namespace raphson::test
