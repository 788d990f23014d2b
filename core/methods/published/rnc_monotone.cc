// Fan and Yuan's Algorithm 1, for monotone equations.

#include <fmt/format.h>

#include <utility>

#include "raphson/core/errors.h"
#include "raphson/core/globalization/line_search.h"
#include "raphson/core/linalg/lu.h"
#include "raphson/core/linalg/qr.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/method.h"
#include "raphson/core/models/gauss_newton_model.h"

namespace raphson {
namespace {

class RncMonotone final : public Method {
 public:
  RncMonotone(GaussNewtonModel& model, const MethodContext& context)
      : model_(model),
        lu_(model.evaluator().budget()),
        qr_(model.evaluator().budget()),
        line_search_(context.options.Real("armijo"), context.options.Real("shrink")),
        eta_(context.options.Real("eta")) {}

  Proposal Iterate() override {
    Proposal proposal;
    if (!std::exchange(state_.must_fall_back, false)) proposal = TryCorrectedStep();
    has_fallen_back_ = !proposal.point;
    if (has_fallen_back_) proposal = FallBack();
    proposal.regularization = lambda();
    return proposal;
  }

  bool RejectStep() override {
    if (has_fallen_back_) line_search_.RejectStep();
    state_.must_fall_back = true;
    return true;
  }

  void Serialize(Archive& archive) override {
    line_search_.Serialize(archive);
    archive.Transfer(state_, Note{"method.must_fall_back", state_.must_fall_back});
  }

 private:
  const Point& here() const { return model_.point(); }
  double lambda() const { return here().f; }

  Proposal TryCorrectedStep() {
    if (!lu_.Factorize(model_.jacobian(), lambda())) return {};
    const Vector damped = -lu_.Solve(here().residuals);
    const Vector step = lu_.Solve(lambda() * damped - here().residuals);
    Point trial = model_.evaluator().At(here().x + step);
    if (trial.f > eta_ * here().f) return {};
    return {.point = std::move(trial), .step_norm = Norm(step)};
  }

  // Levenberg and Marquardt's step is a direction of descent whatever J is.
  Proposal FallBack() {
    qr_.Factorize(model_.jacobian(), Vector::Constant(here().x.size(), std::sqrt(lambda())));
    return line_search_.Run(model_, -qr_.Solve(here().residuals));
  }

  GaussNewtonModel& model_;
  Lu lu_;
  Qr qr_;
  LineSearch line_search_;
  double eta_;
  bool has_fallen_back_ = false;
  struct State {
    bool must_fall_back = false;
  } state_;
};

void RequireSquare(const Task& task, const Settings& /*options*/) {
  if (task.m == task.n) return;
  throw InvalidInput(
      fmt::format("rnc-monotone needs as many equations as variables, but m is {} and n is {}",
                  task.m, task.n));
}

}  // namespace

MethodInfo RncMonotoneMethod() {
  return {.name = "rnc-monotone",
          .description =
              "Newton's method with ||F|| added to the diagonal, and a correction, for monotone "
              "square systems whose Jacobian may be singular (Fan and Yuan).",
          .goals = {Goal::kRoot},
          .options = {RealSetting("eta", "0.9", kFraction,
                                  "The corrected step must cut ||F|| to this share."),
                      RealSetting("armijo", "1e-4", kFraction,
                                  "The share of the slope that a fallback step must gain."),
                      RealSetting("shrink", "0.5", kFraction,
                                  "The factor by which a fallback step is shortened.")},
          .check = RequireSquare,
          .make_for_residuals = Make<RncMonotone>};
}

}  // namespace raphson
