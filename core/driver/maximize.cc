#include "raphson/core/driver/maximize.h"

#include <utility>

namespace raphson {
namespace {

// Unlike -value, this leaves no negative zero.
void Negate(double& value) { value = 0.0 - value; }
void Negate(std::span<double> values) {
  for (double& value : values) Negate(value);
}

class NegatedObjective final : public Objective {
 public:
  explicit NegatedObjective(Objective& given) : given_(given) {}

  Index size() const override { return given_.size(); }
  Supply supply() const override { return given_.supply(); }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override {
    if (!given_.Evaluate(x, outputs, poll)) return false;
    if (outputs.value != nullptr) Negate(*outputs.value);
    Negate(outputs.gradient);
    if (outputs.hessian != nullptr) Negate(outputs.hessian->values);
    return true;
  }
  void SampleValues(std::span<const double> points, std::span<double> values,
                    const Poll& poll) override {
    given_.SampleValues(points, values, poll);
    Negate(values);
  }
  void SampleGradients(std::span<const double> points, std::span<double> gradients,
                       const Poll& poll) override {
    given_.SampleGradients(points, gradients, poll);
    Negate(gradients);
  }
  bool Multiply(std::span<const double> x, std::span<const double> directions,
                std::span<double> products, const Poll& poll) override {
    const bool is_defined = given_.Multiply(x, directions, products, poll);
    Negate(products);
    return is_defined;
  }

 private:
  Objective& given_;
};

class NegatedConstrained final : public ConstrainedObjective {
 public:
  explicit NegatedConstrained(ConstrainedObjective& given) : given_(given) {}

  Index size() const override { return given_.size(); }
  Index count() const override { return given_.count(); }
  const Bounds& limits() const override { return given_.limits(); }
  ConstrainedSupply supply() const override { return given_.supply(); }
  std::string ConstraintName(Index i) const override { return given_.ConstraintName(i); }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override {
    Outputs turned = outputs;
    Negate(turned.objective_weight);
    if (!given_.Evaluate(x, turned, poll)) return false;
    if (outputs.value != nullptr) Negate(*outputs.value);
    Negate(outputs.gradient);
    return true;
  }
  void Sample(std::span<const double> points, std::span<double> values,
              std::span<double> constraints, const Poll& poll) override {
    given_.Sample(points, values, constraints, poll);
    Negate(values);
  }

 private:
  ConstrainedObjective& given_;
};

// The messages of these endings speak of lowering f, or quote its derivatives.
bool SpeaksOfObjective(const Result& result) {
  return result.status == Status::kStalled || result.status == Status::kPrecisionLimit ||
         result.status == Status::kSaddlePoint || result.status == Status::kUnbounded ||
         (result.derivative_check && !result.derivative_check->passed);
}

template <typename Problem>
Result MinimizeNegated(Problem& negated, std::span<const double> x0, Options options,
                       const Hooks& given) {
  options.maximize = false;
  Hooks hooks = given;
  if (given.on_iteration) {
    hooks.on_iteration = [&](Iteration iteration) {
      Negate(iteration.f);
      given.on_iteration(iteration);
    };
  }
  Result result = Minimize(negated, x0, options, hooks);
  Negate(result.f);
  Negate(result.gradient);
  Negate(result.multipliers);
  Negate(result.bound_multipliers);
  if (result.hessian) Negate(result.hessian->values);
  if (SpeaksOfObjective(result))
    result.message = "with f as minus the objective, " + result.message;
  return result;
}

}  // namespace

Result Maximize(Objective& objective, std::span<const double> x0, Options options,
                const Hooks& hooks) {
  NegatedObjective negated(objective);
  return MinimizeNegated(negated, x0, std::move(options), hooks);
}

Result Maximize(ConstrainedObjective& problem, std::span<const double> x0, Options options,
                const Hooks& hooks) {
  NegatedConstrained negated(problem);
  return MinimizeNegated(negated, x0, std::move(options), hooks);
}

}  // namespace raphson
