// Fan and Yuan's Algorithm 1, for monotone equations.

#include <fmt/format.h>

#include <utility>

#include "raphson/core/errors.h"
#include "raphson/core/globalization/line_search.h"
#include "raphson/core/linalg/lu.h"
#include "raphson/core/linalg/qr.h"
#include "raphson/core/methods/catalog.h"

namespace raphson {
namespace {

class RncMonotone final : public ResidualMethod {
 public:
  RncMonotone(const ResidualContext& context, const Settings& options)
      : context_(context),
        lu_(context.budget),
        qr_(context.budget),
        line_search_(options.Real("armijo"), options.Real("shrink")),
        eta_(options.Real("eta")) {}

  ResidualProposal Iterate() override {
    ResidualProposal proposal;
    if (!std::exchange(must_fall_back_, false)) proposal = TryCorrectedStep();
    has_fallen_back_ = !proposal.point;
    if (has_fallen_back_) proposal = FallBack();
    proposal.regularization = lambda();
    return proposal;
  }

  bool Retreat() override {
    if (has_fallen_back_) line_search_.Retreat();
    must_fall_back_ = true;
    return true;
  }

  void Serialize(Archive& archive) override {
    line_search_.Serialize(archive);
    archive.Field("method.must_fall_back", must_fall_back_);
  }

 private:
  const ResidualPoint& here() const { return context_.model.point(); }
  double lambda() const { return here().norm; }

  ResidualProposal TryCorrectedStep() {
    if (!lu_.Factorize(context_.model.jacobian(), lambda())) return {};
    const Vector damped = -lu_.Solve(here().values);
    const Vector step = lu_.Solve(lambda() * damped - here().values);
    ResidualPoint trial = context_.evaluator.At(here().x + step);
    if (trial.norm > eta_ * here().norm) return {};
    return {.point = std::move(trial), .step_norm = Norm(step)};
  }

  // Levenberg and Marquardt's step is a direction of descent whatever J is.
  ResidualProposal FallBack() {
    qr_.Factorize(context_.model.jacobian(),
                  Vector::Constant(here().x.size(), std::sqrt(lambda())));
    return line_search_.Run(context_, -qr_.Solve(here().values));
  }

  ResidualContext context_;
  Lu lu_;
  Qr qr_;
  LineSearch line_search_;
  double eta_;
  bool has_fallen_back_ = false;
  bool must_fall_back_ = false;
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
