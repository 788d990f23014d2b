// Levenberg and Marquardt's method, with lambda = mu ||F|| and the ratio rule of rnc.

#include "raphson/core/globalization/ratio_rule.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/qr.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/method.h"

namespace raphson {
namespace {

class Lm final : public ResidualMethod {
 public:
  Lm(const ResidualContext& context, const Settings& options)
      : model_(context.model), evaluator_(context.evaluator), qr_(context.budget), rule_(options) {}

  ResidualProposal Iterate() override {
    const ResidualPoint& here = model_.point();
    const double lambda = rule_.mu() * here.norm;
    qr_.Factorize(model_.jacobian(), Vector::Constant(here.x.size(), std::sqrt(lambda)));
    const Vector step = -qr_.Solve(here.values);
    ResidualProposal proposal{.step_norm = Norm(step),
                              .regularization = lambda,
                              .is_stuck = !step.allFinite() || here.x + step == here.x};
    if (proposal.is_stuck) return proposal;
    ResidualPoint trial = evaluator_.At(here.x + step);
    if (rule_.Accepts(model_.Compare(Apply(model_.jacobian(), step), trial).ratio())) {
      proposal.point = std::move(trial);
    }
    return proposal;
  }

  bool Retreat() override {
    rule_.Revoke();
    return true;
  }

  void Serialize(Archive& archive) override { rule_.Serialize(archive); }

 private:
  GaussNewtonModel& model_;
  ResidualEvaluator& evaluator_;
  Qr qr_;
  RatioRule rule_;
};

}  // namespace

MethodInfo LmMethod() {
  return {.name = "lm",
          .description =
              "Levenberg and Marquardt's method, damped by mu ||F||, with the ratio rule of rnc.",
          .goals = {Goal::kRoot, Goal::kLeastSquares},
          .options = RatioRule::Options(),
          .check = RatioRule::Check,
          .make_for_residuals = Make<Lm>};
}

}  // namespace raphson
