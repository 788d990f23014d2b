// Fan and Yuan's Algorithm 2, without and with its correction, and Wang and Qin's second step.

#include <cstdint>

#include "raphson/core/globalization/ratio_rule.h"
#include "raphson/core/linalg/cholesky.h"
#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/method.h"
#include "raphson/core/models/hessian_model.h"

namespace raphson {
namespace {

enum class Steps : std::uint8_t { kPlain, kCorrected, kCorrectedAndSecond };

template <Steps kSteps>
class RegularizedNewton final : public Method {
 public:
  RegularizedNewton(HessianModel& model, const MethodContext& context)
      : model_(model),
        evaluator_(model.evaluator()),
        cholesky_(model.evaluator().budget()),
        rule_(context.options) {}

  Proposal Iterate() override {
    const Point& here = model_.point();
    const double lambda = rule_.mu() * Norm(here.g);
    if (!std::isnormal(lambda)) return {.is_stuck = true};
    if (!cholesky_.Factorize(model_.hessian(), Vector::Constant(here.x.size(), lambda))) {
      rule_.Reject();  // f is not convex here.
      return {.regularization = lambda};
    }

    Vector step = -cholesky_.Solve(here.g);
    if (kSteps != Steps::kPlain) step = cholesky_.Solve(lambda * step - here.g);
    if (here.x + step == here.x) {
      return {.step_norm = Norm(step), .regularization = lambda, .is_stuck = true};
    }
    double predicted = Predicted(here.g, step);
    Point trial = evaluator_.At(here.x + step);
    if (kSteps == Steps::kCorrectedAndSecond && trial.is_defined()) {
      const Vector second = -cholesky_.Solve(trial.g);
      predicted += Predicted(trial.g, second);
      step += second;
      trial = evaluator_.At(here.x + step);
    }

    Proposal proposal{.step_norm = Norm(step), .regularization = lambda};
    const double ratio =
        predicted > 0 ? model_.quadratic().ActualReduction(here, trial, predicted) / predicted
                      : kAbsent;
    if (rule_.Accepts(ratio)) proposal.point = std::move(trial);
    return proposal;
  }

  bool RejectStep() override {
    rule_.Revoke();
    return true;
  }

  void Serialize(Archive& archive) override { rule_.Serialize(archive); }

 private:
  double Predicted(const Vector& g, const Vector& step) const {
    return -step.dot(g + Multiply(model_.hessian(), step) / 2);
  }

  HessianModel& model_;
  Evaluator& evaluator_;
  Cholesky cholesky_;
  RatioRule rule_;
};

template <Steps kSteps>
MethodInfo Entry(const char* name, const char* description) {
  return {.name = name,
          .description = description,
          .goals = {Goal::kMinimum},
          .options = RatioRule::Options(),
          .check = RatioRule::Check,
          .make = Make<RegularizedNewton<kSteps>>};
}

}  // namespace

MethodInfo RnaMethod() {
  return Entry<Steps::kPlain>(
      "rna", "Newton's method with mu ||g|| added to the diagonal, for convex f (Fan and Yuan).");
}

MethodInfo RncMethod() {
  return Entry<Steps::kCorrected>(
      "rnc", "rna with a correction that undoes most of the damping, for convex f (Fan and Yuan).");
}

MethodInfo MRnmMethod() {
  return Entry<Steps::kCorrectedAndSecond>(
      "m-rnm", "rnc with a second step from the same factorization, for convex f (Wang and Qin).");
}

}  // namespace raphson
