// How `auto` solves equations.
//
// The norm of F depends on how each equation happens to be written, so one large equation can hide
// the rest, or hold the steps to a crawl. Two kinds of step do not depend on that, and are tried in
// turn. But their merit functions change from point to point, so they need not converge. When one
// gains nothing for a while, a watchdog (Chamberlain et al., 1982) goes back and takes the next.
// The last kind lowers ||F||, so it ends at a root or at a local minimum.

#include <algorithm>
#include <optional>
#include <utility>

#include "raphson/core/acceleration/decade_search.h"
#include "raphson/core/acceleration/extrapolation.h"
#include "raphson/core/acceleration/second_order_correction.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/methods/auto/strategy.h"
#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/models/tolerances.h"
#include "raphson/core/subproblem/damped_newton_subproblem.h"

namespace raphson {
namespace {

// The kinds of step, as checkpoints number them.
constexpr int kDampedNewton = 0;  // It follows Newton's path, which keeps to the nearby root.
constexpr int kEquilibrated = 1;  // Levenberg-Marquardt, which can pass where J is singular.
constexpr int kLeastSquares = 2;

// Iterations without gain after which the watchdog acts. Tuned on CUTEst's systems.
constexpr int kMaxFruitless = 8;

class RootStrategy final : public Strategy {
 public:
  RootStrategy(GaussNewtonModel& model, const ChordLimits& limits)
      : model_(model),
        limits_(limits),
        least_squares_(MakeStrategy(model, Goal::kLeastSquares, limits)) {}

  std::optional<Vector> Return(TrustRegion& region) override {
    const Vector& x = model_.point().x;
    const double norm = model_.plain().SignificantNorm();
    // Least-squares steps that gain this much have led somewhere new. And what failed with a wrong
    // Jacobian may work with differences.
    const bool is_measured = model_.evaluator().measures_slopes();
    if ((state_.kind < kLeastSquares ? state_.start.size() == 0 : norm < state_.best_norm / 4) ||
        is_measured != state_.is_measured) {
      const bool is_square = model_.jacobian().rows == x.size();
      state_ = {.kind = is_square ? kDampedNewton : kEquilibrated,
                .start = x,
                .is_measured = is_measured};
      region.Reset();
      if (std::optional<Vector> target = SearchDecades(model_)) {
        state_.start = Vector();
        return target;
      }
    }
    if (state_.kind >= kLeastSquares || !IsFruitless(norm)) return std::nullopt;

    ++state_.kind;
    state_.lowest_error = kInfinity;
    state_.fruitless_iterations = 0;
    region.Reset();
    const Vector& target = state_.kind == kEquilibrated ? state_.start : state_.best_x;
    return target.size() > 0 && target != x ? std::optional(target) : std::nullopt;
  }

  Subproblem& Prepare(TrustRegion& region) override {
    if (state_.kind >= kLeastSquares) return least_squares_->Prepare(region);
    Linearization& linear = model_.Equilibrated();
    const Vector& sizes = model_.EquilibratedSizes();
    const bool uses_newton =
        state_.kind == kDampedNewton && linear.Factor(linear.binding()).is_exact();
    if (uses_newton) {
      subproblem_ =
          std::make_unique<DampedNewtonSubproblem>(linear, model_.point(), sizes.cwiseInverse());
    } else {
      subproblem_ =
          std::make_unique<GaussNewtonSubproblem>(linear, model_.point(), sizes.cwiseInverse());
    }
    // Until the model proves accurate, no variable changes by more than its own size. A longer step
    // may jump a pole, and still lower the residual.
    if (uses_newton || region.last_move().size() == 0) {
      const Vector step = GaussNewtonStep(linear);
      region.Limit(*subproblem_, subproblem_->Length(step) / LargestRatio(step, OwnSizes()));
    }
    return *subproblem_;
  }

  void Correct(Trial& trial) override {
    if (state_.kind >= kLeastSquares) return least_squares_->Correct(trial);
    CorrectToSecondOrder(*subproblem_, model_.evaluator(), trial);
  }

  bool InvitesExpansion(const Trial& trial) const override {
    if (state_.kind >= kLeastSquares) return least_squares_->InvitesExpansion(trial);
    return trial.reduction.is_below_noise() ||
           subproblem_->IsAccurate(trial.prediction, trial.point);
  }

  void Accelerate(TrustRegion& region, Trial& trial) override {
    if (state_.kind >= kLeastSquares) return least_squares_->Accelerate(region, trial);
    if (trial.multiplier > 0 || limits_.meets_tolerance(trial.point)) return;
    state_.extrapolations = Extrapolate(subproblem_->linearization(), model_.point(),
                                        model_.evaluator(), state_.extrapolations, trial);
    TakeChordSteps(*subproblem_, model_.evaluator(), limits_, trial);
  }

  // Next to a root it is noise that stops the steps, and no other kind would do better.
  bool FallBack() override {
    if (state_.kind >= kLeastSquares) return least_squares_->FallBack();
    state_.is_stuck = true;
    if (model_.RelativeResidual(model_.scale().Floored()) <= kAcceptableTolerance) {
      state_.kind = kLeastSquares;
      state_.best_norm = model_.plain().SignificantNorm();
    }
    return true;
  }

  void RejectStep() override { least_squares_->RejectStep(); }

  void Serialize(Archive& archive) override {
    archive.Transfer(state_, Note{"root.kind", state_.kind}, Note{"root.start", state_.start},
                     Note{"root.best_x", state_.best_x}, Note{"root.best_norm", state_.best_norm},
                     Note{"root.lowest_error", state_.lowest_error},
                     Note{"root.fruitless_iterations", state_.fruitless_iterations},
                     Note{"root.is_stuck", state_.is_stuck},
                     Note{"root.extrapolations", state_.extrapolations},
                     Note{"root.is_measured", state_.is_measured});
    least_squares_->Serialize(archive);
  }

 private:
  struct State {
    int kind = kDampedNewton;
    Vector start;   // Where the first kind began.
    Vector best_x;  // Where ||F|| was lowest.
    double best_norm = kInfinity;
    double lowest_error = kInfinity;
    int fruitless_iterations = 0;
    bool is_stuck = false;
    int extrapolations = 0;
    bool is_measured = false;  // Whether the Jacobian comes from differences.
  };

  // |x|, but a variable that has always been zero takes its size from the equations.
  Vector OwnSizes() {
    const Scale& scale = model_.scale();
    return (scale.extent().array() > 0).select(scale.ForProbes(), model_.EquilibratedSizes());
  }

  // Records the current point. A gain is a tenth off the relative residuals, or half off ||F||.
  bool IsFruitless(double norm) {
    const Eigen::ArrayXd terms = ApplyMagnitudes(model_.jacobian(), OwnSizes());
    const double error =
        Norm((terms > 0).select(model_.point().residuals.array() / terms, 0).matrix());
    const bool has_gained = error < 0.9 * state_.lowest_error || norm < state_.best_norm / 2;
    state_.fruitless_iterations = has_gained ? 0 : state_.fruitless_iterations + 1;
    if (has_gained) state_.lowest_error = std::min(state_.lowest_error, error);
    if (norm < state_.best_norm) {
      state_.best_x = model_.point().x;
      state_.best_norm = norm;
    }
    return std::exchange(state_.is_stuck, false) || state_.fruitless_iterations > kMaxFruitless;
  }

  GaussNewtonModel& model_;
  ChordLimits limits_;
  std::unique_ptr<Strategy> least_squares_;
  std::unique_ptr<GaussNewtonSubproblem> subproblem_;
  State state_;
};

}  // namespace

std::unique_ptr<Strategy> MakeRootStrategy(GaussNewtonModel& model, const ChordLimits& limits) {
  return std::make_unique<RootStrategy>(model, limits);
}

}  // namespace raphson
