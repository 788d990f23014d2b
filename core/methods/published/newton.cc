// The baselines: Newton's method with no safeguard, and the same with its first Jacobian frozen.

#include <fmt/format.h>

#include "raphson/core/errors.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/lu.h"
#include "raphson/core/linalg/qr.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/published/whole_step.h"

namespace raphson {
namespace {

class Newton final : public Method {
 public:
  Newton(const MethodContext& context, const Settings& /*options*/)
      : context_(context), lu_(context.budget) {}

  Proposal Iterate() override {
    if (!lu_.Factorize(Whole(context_.model.hessian()))) {
      return TakeWholeStep(context_, std::nullopt);
    }
    return TakeWholeStep(context_, -lu_.Solve(context_.model.point().g));
  }

 private:
  MethodContext context_;
  Lu lu_;
};

// Where J is not square, the step is Gauss and Newton's.
template <bool kFrozen>
class ResidualNewton final : public ResidualMethod {
 public:
  ResidualNewton(const ResidualContext& context, const Settings& /*options*/)
      : context_(context), lu_(context.budget), qr_(context.budget) {}

  ResidualProposal Iterate() override {
    const Matrix& j = context_.model.jacobian();
    const bool is_square = j.rows == j.columns;
    if (!kFrozen || !is_factorized_) {
      if (!is_square) qr_.Factorize(j, Vector::Zero(j.columns));
      is_factorized_ = !is_square || lu_.Factorize(j);
    }
    if (!is_factorized_) return TakeWholeStep(context_, std::nullopt);
    const Vector& values = context_.model.point().values;
    return TakeWholeStep(context_, -(is_square ? lu_.Solve(values) : qr_.Solve(values)));
  }

  bool keeps_jacobian() const override { return kFrozen; }

 private:
  ResidualContext context_;
  Lu lu_;
  Qr qr_;
  bool is_factorized_ = false;
};

void RequireEnoughResiduals(const Task& task, const Settings& /*options*/) {
  if (task.goal == Goal::kMinimum || task.m >= task.n) return;
  throw InvalidInput(fmt::format(
      "Newton's step needs at least as many residuals as variables, but m is {} and n is {}",
      task.m, task.n));
}

}  // namespace

MethodInfo NewtonMethod() {
  return {.name = "newton",
          .description = "The plain step with no safeguard, as a baseline.",
          .goals = {Goal::kMinimum, Goal::kRoot, Goal::kLeastSquares},
          .wanders = true,
          .check = RequireEnoughResiduals,
          .make = Make<Newton>,
          .make_for_residuals = Make<ResidualNewton<false>>};
}

MethodInfo ChordMethod() {
  return {.name = "chord",
          .description = "newton with the Jacobian frozen at the start, and factorized once.",
          .goals = {Goal::kRoot, Goal::kLeastSquares},
          .wanders = true,
          .check = RequireEnoughResiduals,
          .make_for_residuals = Make<ResidualNewton<true>>};
}

}  // namespace raphson
