// Levenberg and Marquardt's method, with lambda = mu ||F|| and the ratio rule of rnc.

#include "raphson/core/globalization/ratio_rule.h"
#include "raphson/core/linalg/qr.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/method.h"
#include "raphson/core/models/gauss_newton_model.h"

namespace raphson {
namespace {

class Lm final : public Method {
 public:
  Lm(GaussNewtonModel& model, const MethodContext& context)
      : model_(model),
        evaluator_(model.evaluator()),
        qr_(model.evaluator().budget()),
        rule_(context.options) {}

  Proposal Iterate() override {
    const Point& here = model_.point();
    const double lambda = rule_.mu() * here.f;
    qr_.Factorize(model_.jacobian(), Vector::Constant(here.x.size(), std::sqrt(lambda)));
    const Vector step = -qr_.Solve(here.residuals);
    Proposal proposal{.step_norm = Norm(step),
                      .regularization = lambda,
                      .is_stuck = !step.allFinite() || here.x + step == here.x};
    if (proposal.is_stuck) return proposal;
    Point trial = evaluator_.At(here.x + step);
    if (rule_.Accepts(model_.plain().Compare(model_.plain().Predict(step), trial).ratio())) {
      proposal.point = std::move(trial);
    }
    return proposal;
  }

  bool RejectStep() override {
    rule_.Revoke();
    return true;
  }

  void Serialize(Archive& archive) override { rule_.Serialize(archive); }

 private:
  GaussNewtonModel& model_;
  Evaluator& evaluator_;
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
