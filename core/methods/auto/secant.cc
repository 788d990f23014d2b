// How `auto` minimizes without a Hessian: quasi-Newton steps, until they have cost more than a
// measured matrix would.

#include <optional>
#include <utility>

#include "raphson/core/globalization/wolfe_search.h"
#include "raphson/core/methods/auto/strategy.h"
#include "raphson/core/models/secant_model.h"

namespace raphson {
namespace {

// A Hessian is bought when the steps since the last have cost this many of it, and a few steps
// more. Both are tuned on CUTEst.
constexpr double kPricesBeforeHessian = 2.5;
constexpr double kGraceSteps = 10;

// After this many steps, Krylov steps take over until a Hessian pays. They cost no more calls on
// a problem that is so slow, and far fewer iterations.
constexpr int kStepsForKrylov = 1000;

class QuasiNewtonStrategy final : public SecantStrategy {
 public:
  QuasiNewtonStrategy(SecantModel& model, Goal goal, const ChordLimits& limits)
      : model_(model),
        hessian_(MakeStrategy(model.hessian_model(), goal, limits)),
        products_(MakeStrategy(model.products_model(), goal, limits)) {}

  std::optional<Proposal> Step(TrustRegion& region) override {
    if (model_.age() == 0) state_.products = 0;
    if (IsHessianDue()) model_.MeasureHessian();
    if (SuitsLineSearch()) {
      const double before = GradientsSoFar();
      std::optional<Point> point = WolfeSearch(model_, model_.Step());
      if (SuspectsNoise(point, GradientsSoFar() - before)) {
        model_.evaluator().SuspectNoise();
        if (!point) point = model_.point();
      }
      if (!point && model_.evaluator().is_forward()) {
        model_.Refine();
        // Staying gives the termination test the chance to fit the steps.
        point = model_.evaluator().DoubtsSteps(true) ? model_.point()
                                                     : WolfeSearch(model_, model_.Step());
      }
      if (point) {
        region.Reset();
        const double length = Norm(point->x - model_.point().x);
        return Proposal{.point = std::move(point), .step_norm = length};
      }
    }
    has_hessian_ = (IsHessianAffordable() || model_.has_hessian_here()) && model_.MeasureHessian();
    if (!has_hessian_) model_.UseProducts();
    gradients_before_ = GradientsSoFar();
    return std::nullopt;
  }

  Strategy& measured() override { return has_hessian_ ? *hessian_ : *products_; }

  void Record(const Proposal& /*proposal*/) override {
    if (!has_hessian_) state_.products += GradientsSoFar() - gradients_before_;
  }

  void Serialize(Archive& archive) override {
    archive.Transfer(state_, Note{"secant.products", state_.products});
    hessian_->Serialize(archive);
    products_->Serialize(archive);
  }

 private:
  struct State {
    double products = 0;  // Those of Krylov steps since the last Hessian.
  };

  double GradientsSoFar() const {
    const EvaluationCounts counts = model_.evaluator().budget().effort().evaluations;
    const auto n = static_cast<double>(model_.point().x.size());
    return static_cast<double>(counts.gradient + counts.product) +
           static_cast<double>(counts.difference) / n;
  }

  // A short step on a smooth function needs no long search. Differences of f show noise by
  // themselves.
  bool SuspectsNoise(const std::optional<Point>& found, double trials) const {
    constexpr double kLongSearch = 5;
    constexpr double kShortStep = 1e-2;
    Evaluator& evaluator = model_.evaluator();
    return (!found || trials >= kLongSearch) && !evaluator.measures_slopes() &&
           evaluator.MaySuspectNoise() &&
           LargestRatio(model_.Step(), model_.scale().Typical()) < kShortStep;
  }

  double Spent() const { return model_.age() + state_.products; }

  // A pattern or workers make a Hessian so cheap that it needs no grace.
  bool IsHessianDue() const {
    const Evaluator& evaluator = model_.evaluator();
    const double grace =
        evaluator.supply().pattern || evaluator.UsefulWorkers() > 1 ? 0 : kGraceSteps;
    return Spent() >= kPricesBeforeHessian * model_.evaluator().MatrixPrice() + grace;
  }

  // For a run whose secant steps have failed.
  bool IsHessianAffordable() const { return model_.evaluator().MatrixPrice() <= 100 + Spent(); }

  // Negative curvature, or none, needs the trust region.
  bool SuitsLineSearch() const {
    if (model_.has_hessian_here()) {
      return model_.hessian_model().quadratic().On(model_.active_set()).factor.is_exact();
    }
    return model_.measured() == nullptr && model_.age() < kStepsForKrylov;
  }

  SecantModel& model_;
  std::unique_ptr<Strategy> hessian_;
  std::unique_ptr<Strategy> products_;
  State state_;
  bool has_hessian_ = false;
  double gradients_before_ = 0;
};

}  // namespace

std::unique_ptr<SecantStrategy> MakeStrategy(SecantModel& model, Goal goal,
                                             const ChordLimits& limits) {
  return std::make_unique<QuasiNewtonStrategy>(model, goal, limits);
}

}  // namespace raphson
