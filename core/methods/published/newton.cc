// The baselines: Newton's method with no safeguard, and the same with its first Jacobian frozen.

#include <fmt/format.h>

#include "raphson/core/errors.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/lu.h"
#include "raphson/core/linalg/qr.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/published/whole_step.h"
#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/models/hessian_model.h"

namespace raphson {
namespace {

class Newton final : public Method {
 public:
  Newton(HessianModel& model, const MethodContext& /*context*/)
      : model_(model), lu_(model.evaluator().budget()) {}

  Proposal Iterate() override {
    if (!lu_.Factorize(Whole(model_.hessian()))) {
      return TakeWholeStep(model_, std::nullopt);
    }
    return TakeWholeStep(model_, -lu_.Solve(model_.point().g));
  }

 private:
  HessianModel& model_;
  Lu lu_;
};

// Where J is not square, it takes the Gauss-Newton step.
template <bool kFrozen>
class ResidualNewton final : public Method {
 public:
  ResidualNewton(GaussNewtonModel& model, const MethodContext& /*context*/)
      : model_(model), lu_(model.evaluator().budget()), qr_(model.evaluator().budget()) {}

  Proposal Iterate() override {
    const Matrix& j = model_.jacobian();
    const bool is_square = j.rows == j.columns;
    if (!kFrozen || !is_factorized_) {
      if (!is_square) qr_.Factorize(j, Vector::Zero(j.columns));
      is_factorized_ = !is_square || lu_.Factorize(j);
    }
    if (!is_factorized_) return TakeWholeStep(model_, std::nullopt);
    const Vector& values = model_.point().residuals;
    return TakeWholeStep(model_, -(is_square ? lu_.Solve(values) : qr_.Solve(values)));
  }

 private:
  GaussNewtonModel& model_;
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
          .is_nonmonotone = true,
          .check = RequireEnoughResiduals,
          .make = Make<Newton>,
          .make_for_residuals = Make<ResidualNewton<false>>};
}

MethodInfo ChordMethod() {
  return {.name = "chord",
          .description = "newton with the Jacobian frozen at the start, and factorized once.",
          .goals = {Goal::kRoot, Goal::kLeastSquares},
          .is_nonmonotone = true,
          .keeps_jacobian = true,
          .check = RequireEnoughResiduals,
          .make_for_residuals = Make<ResidualNewton<true>>};
}

}  // namespace raphson
