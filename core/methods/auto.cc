// A trust region that takes several steps from each factorization of H.

#include <algorithm>

#include "raphson/core/acceleration/extrapolation.h"
#include "raphson/core/acceleration/pattern_move.h"
#include "raphson/core/acceleration/secant_pairs.h"
#include "raphson/core/globalization/trust_region.h"
#include "raphson/core/linalg/symmetric.h"
#include "raphson/core/methods/auto_residual.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/method.h"
#include "raphson/core/subproblem/hessian_subproblem.h"

namespace raphson {
namespace {

// More thresholds on the ratio of the actual decrease to the predicted one.
constexpr double kStretchAbove = 1.1;
constexpr double kHopeless = -1e3;

// A ball is the better region at first. A run that takes longer than this is likely to be held back
// by its variables' units.
constexpr int kIterationsInBall = 20;

struct Trial {
  RegularizedStep tried;
  Point point;  // At the end of the step, or of the bend or stretch that did better.
  double predicted = 0;
  double ratio = 0;
};

class Auto final : public Method {
 public:
  Auto(const MethodContext& context, const Settings& options)
      : model_(context.model),
        evaluator_(context.evaluator),
        gtol_(context.gtol),
        max_extra_steps_(options.Integer("extra_steps")) {}

  Proposal Iterate() override {
    HessianSubproblem steps(model_);
    PrepareRadius(steps);
    Trial trial = Search(steps);
    const double stiffest = model_.scaling().stiffest();
    Proposal proposal{.step_norm = Norm(trial.tried.step),
                      .regularization = trial.tried.multiplier * stiffest * stiffest,
                      .is_stuck = !(trial.ratio > kAcceptable)};
    if (proposal.is_stuck) {
      last_move_.resize(0);
      return proposal;
    }
    radius_ = NextRadius(radius_, steps.Length(trial.tried.step), trial.ratio);
    Stretch(steps, trial);
    proposal.point = TakeExtraSteps(steps, trial.tried.multiplier, std::move(trial.point));
    if (!MeetsGtol(*proposal.point)) {
      proposal.point = leap_.From(std::move(*proposal.point), evaluator_);
    }
    if (++moves_ > kIterationsInBall) model_.FollowDiagonal();

    last_move_ = proposal.point->x - here().x;
    radius_in_moves_ = radius_ / steps.Length(last_move_);
    proposal.step_norm = Norm(last_move_);
    return proposal;
  }

  bool Retreat() override {
    radius_in_moves_ = kPoor;
    return true;
  }

  void Serialize(Archive& archive) override {
    archive.Field("method.last_move", last_move_);
    archive.Field("method.radius_in_moves", radius_in_moves_);
    archive.Field("method.moves", moves_);
    leap_.Serialize(archive);
  }

 private:
  const Point& here() const { return model_.point(); }
  bool MeetsGtol(const Point& point) const {
    return gtol_ && model_.box().ProjectedNorm(point.x, point.g) <= *gtol_;
  }

  // The weights change with H, so the radius is carried over as a multiple of the last move.
  void PrepareRadius(HessianSubproblem& steps) {
    radius_ = last_move_.size() > 0 ? radius_in_moves_ * steps.Length(last_move_) : 0;
    if (std::isnormal(radius_)) return;
    const double reach = std::max(model_.scaling().stiffest(), steps.Length(here().x));
    if (const auto newton = steps.NewtonStep(); newton && steps.Length(*newton) > 0) {
      radius_ = std::min(steps.Length(*newton), 1e3 * reach);
    } else {
      const double slope = Norm(here().g.cwiseQuotient(model_.scaling().region()));
      radius_ = std::clamp(slope, 0.1 * reach, reach);
    }
  }

  // Shrinks the radius until a step is acceptable, or nothing is left of it. It never factorizes.
  Trial Search(HessianSubproblem& steps) {
    Trial trial;
    for (int count = 0; count < kMaxTrials; ++count) {
      trial = {.tried = steps.Within(radius_)};
      Vector& step = trial.tried.step;
      const double length = steps.Length(step);
      Vector x = model_.box().Move(here().x, step);
      step = x - here().x;  // The model must speak of the move that rounding lets through.
      if (!step.allFinite() || step.isZero(0)) break;

      const Vector gradient_change = Multiply(model_.whole_hessian(), step);
      trial.predicted = -step.dot(here().g + gradient_change / 2);
      if (trial.predicted > 0) trial.point = evaluator_.At(std::move(x));
      trial.ratio = Ratio(trial.point, trial.predicted);
      if (kHopeless < trial.ratio && trial.ratio < kPoor) Bend(steps, gradient_change, trial);
      if (trial.ratio > kAcceptable) break;
      radius_ = length * CutByParabola(here().g.dot(step), trial.point.f - here().f);
    }
    return trial;
  }

  double Ratio(const Point& point, double predicted) const {
    return predicted > 0 ? model_.Decrease(here(), point, predicted) / predicted : kHopeless;
  }

  // A straight step climbs the wall of a curved valley. The gradient that the model did not expect
  // points up that wall, so a second step against it, across the first, comes back to the floor.
  void Bend(const HessianSubproblem& steps, const Vector& gradient_change, Trial& trial) {
    const auto& [step, multiplier] = trial.tried;
    const Vector along =
        gradient_change + multiplier * step.cwiseProduct(model_.scaling().region().cwiseAbs2());
    Vector bend = -steps.Solve(trial.point.g - here().g - gradient_change, multiplier);
    bend = Without(model_.held(), bend - along.dot(bend) / along.dot(step) * step);

    const double proportion = steps.Length(bend) / steps.Length(step);
    if (!(0.01 < proportion && proportion < 0.75)) return;
    Point bent = evaluator_.At(trial.point.x + bend);
    if (const double ratio = Ratio(bent, trial.predicted); ratio > kPoor) {
      trial.point = std::move(bent);
      trial.ratio = std::min(ratio, kStretchAbove);
    }
  }

  // At a degenerate minimum, Newton's step is too short by a constant factor.
  void Stretch(const HessianSubproblem& steps, Trial& trial) {
    constexpr double kMinSlopeLeft = 0.2;
    const auto& [step, multiplier] = trial.tried;
    const double slope_left = trial.point.g.dot(step) / here().g.dot(step);
    if (trial.ratio <= kStretchAbove || !(slope_left > kMinSlopeLeft)) return;
    if (MeetsGtol(trial.point)) return;

    const Vector longer = (multiplier > 0 ? kBlindStretch : StretchFactor(slope_left)) * step;
    Point stretched = evaluator_.At(here().x + longer);
    if (model_.Decrease(trial.point, stretched, 0) > 0) {
      trial.point = std::move(stretched);
      radius_ = std::max(radius_, steps.Length(longer));
    }
  }

  // Steps on with the same factor, as Wang and Qin do, for as long as each step halves the
  // gradient. Where the radius binds the gradient tells little, and a good fall in f will also do.
  Point TakeExtraSteps(const HessianSubproblem& steps, double multiplier, Point point) {
    const LinearMap inverse = [&](const Vector& v) { return steps.Solve(v, multiplier); };
    const auto steepness = [&](const Point& p) {
      return Norm(Without(model_.held(), p.g).cwiseQuotient(model_.scaling().region()));
    };
    SecantPairs pairs(evaluator_.Rounding(point.f));
    pairs.AddFirst(here(), point, Multiply(model_.whole_hessian(), point.x - here().x));
    double last_fall = here().f - point.f;
    for (int count = 0; count < max_extra_steps_ && !MeetsGtol(point); ++count) {
      Vector step = -Without(model_.held(), pairs.Apply(inverse, Without(model_.held(), point.g)));
      if ((step.array().abs() <= 4 * kEpsilon * point.x.array().abs()).all()) break;
      step *= std::min(1.0, radius_ / steps.Length(step));
      step = model_.box().Clip(point.x, std::move(step));
      const double slope = point.g.dot(step);
      if (!(slope < 0)) break;

      Point next = evaluator_.At(model_.box().Move(point.x, step));
      if (!(model_.Decrease(point, next, -slope / 2) > -kAcceptable * slope)) break;
      const double fall = point.f - next.f;
      const bool is_slow =
          steepness(next) > steepness(point) / 2 && !(multiplier > 0 && fall > 0.6 * last_fall);
      last_fall = fall;
      pairs.Add(point, next);
      point = std::move(next);
      if (is_slow) break;
    }
    return point;
  }

  HessianModel& model_;
  Evaluator& evaluator_;
  std::optional<double> gtol_;
  int max_extra_steps_;
  double radius_ = 0;
  Vector last_move_;
  double radius_in_moves_ = 0;
  int moves_ = 0;
  PatternMove leap_;
};

}  // namespace

MethodInfo AutoMethod() {
  return {
      .name = "auto",
      .description =
          "A trust region that takes several steps from each factorization. The Hessian or "
          "Jacobian may be singular, and the Hessian indefinite.",
      .goals = {Goal::kMinimum, Goal::kRoot, Goal::kLeastSquares},
      .options = {{.name = "extra_steps",
                   .description = "The most steps that may follow the first with one Hessian or "
                                  "Jacobian. Lower it if those cost no more than a point does.",
                   .type = Setting::Type::kInteger,
                   .default_value = "6",
                   .range = {.lower = 0, .upper = 20}}},
      .leaves_saddles = true,
      .make = Make<Auto>,
      .make_for_residuals = MakeResidualAuto};
}

}  // namespace raphson
