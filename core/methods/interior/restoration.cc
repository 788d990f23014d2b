#include "raphson/core/methods/interior/restoration.h"

#include <algorithm>
#include <optional>
#include <utility>

namespace raphson {
namespace {

// The excess of each constraint, in units. The row of one that holds is zero.
class Violation final : public Residuals {
 public:
  explicit Violation(ConstrainedModel& model)
      : evaluator_(model.evaluator()),
        weights_(model.units().v.tail(evaluator_.m()).cwiseInverse()),
        last_(model.point()) {}

  Index size() const override { return evaluator_.n(); }
  Index count() const override { return evaluator_.m(); }
  bool has_second_order() const override { return evaluator_.supply().has_hessian; }
  Supply supply() const override {
    const double noise = evaluator_.constraint_noise();
    return {.noise = noise > kEpsilon ? std::min(noise, 0.01) : 0};
  }

  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& /*poll*/) override {
    if (!IsAt(x)) last_ = evaluator_.ConstraintsAt(AsVector(x), true);
    if (!last_.is_defined()) return false;
    const Vector excess = Excess();
    std::ranges::copy(AsSpan(excess).first(outputs.values.size()), outputs.values.begin());
    if (outputs.second_order != nullptr) {
      evaluator_.HessianAt(last_.x, 0, excess.cwiseProduct(weights_), *outputs.second_order);
    }
    if (outputs.jacobian == nullptr) return true;
    if (!last_.constraints.jacobian && !evaluator_.CompleteJacobian(last_)) return false;
    const Index n = size();
    *outputs.jacobian = *last_.constraints.jacobian;
    ForEachEntry(*outputs.jacobian, [&](Index i, Index /*j*/, double& slope) {
      const bool counts = excess[i] != 0 || evaluator_.lower()[n + i] == evaluator_.upper()[n + i];
      slope *= counts ? weights_[i] : 0;
    });
    return true;
  }

  // The 1-norm at x, or a bound on it from the 2-norm.
  double SumAt(std::span<const double> x, double norm) const {
    if (IsAt(x) && last_.is_defined()) return Excess().lpNorm<1>();
    return norm * std::sqrt(count());
  }

 private:
  bool IsAt(std::span<const double> x) const { return AsVector(x) == last_.x; }
  Vector Excess() const { return evaluator_.Excess(last_.constraints.c).cwiseProduct(weights_); }

  ConstrainedEvaluator& evaluator_;
  Vector weights_;
  Point last_;
};

}  // namespace

// The inner solve has a budget of its own, but every evaluation is also charged to the outer one.
Restoration Restore(ConstrainedModel& model, const Vector& x, const RootFinder& find_root,
                    const std::function<bool(const Vector& x, double violation)>& is_enough) {
  constexpr int kMaxIterations = 300;
  Budget& budget = model.budget();
  Violation violation(model);
  std::optional<Vector> accepted;
  const Hooks hooks{.on_iteration =
                        [&](const Iteration& iteration) {
                          const double sum = violation.SumAt(iteration.x, iteration.residual_norm);
                          if (!iteration.accepted || !is_enough(AsVector(iteration.x), sum)) return;
                          accepted = AsVector(iteration.x);
                          throw Interruption(Status::kCancelled, "the violation is small enough");
                        },
                    .stop_requested =
                        [&] {
                          budget.Check();
                          return false;
                        }};
  const Result result = find_root(violation, AsSpan(x),
                                  {.max_iterations = kMaxIterations,
                                   .bounds = model.evaluator().options().bounds,
                                   .memory = budget.memory()},
                                  hooks);
  budget.AddFactorizations(result.effort);
  if (accepted) return {Restoration::Outcome::kAccepted, std::move(*accepted)};
  switch (result.status) {
    case Status::kEvaluationFailed:
    case Status::kEvaluationLimit:
    case Status::kTimeLimit:
    case Status::kCancelled:
    case Status::kMemoryLimit: throw Interruption(result.status, result.message);
    case Status::kNoRoot: return {Restoration::Outcome::kLeastViolation, AsVector(result.x)};
    default: return {Restoration::Outcome::kEnded, AsVector(result.x)};
  }
}

}  // namespace raphson
