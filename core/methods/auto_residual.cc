// A Levenberg-Marquardt trust region that takes several steps from each factorization of J.

#include "raphson/core/methods/auto_residual.h"

#include <algorithm>
#include <utility>

#include "raphson/core/acceleration/extrapolation.h"
#include "raphson/core/globalization/trust_region.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/subproblem/gauss_newton_subproblem.h"

namespace raphson {
namespace {

using Order = ResidualSubspace::Order;

// A weight falls no faster than this. A parameter whose effect is fading must not be let run.
constexpr double kFastestFade = 0.5;

// The least weight lets a variable move by 1 / this times its size, for a change of ||F|| in F.
constexpr double kWeightFloor = 0.1;

// Slow iterations in a row, with the second-order term to blame, that call for Newton's model.
constexpr int kPatience = 4;

struct Trial {
  RegularizedStep tried;
  Vector change;        // J times the step.
  ResidualPoint point;  // At the end of the step, or of the bend or stretch that did better.
  Gain gain{.actual = -kInfinity};
};

class ResidualAuto final : public ResidualMethod {
 public:
  ResidualAuto(const ResidualContext& context, const Settings& options)
      : model_(context.model),
        evaluator_(context.evaluator),
        tolerance_(context.residual_tolerance.value_or(0)),
        max_extra_steps_(options.Integer("extra_steps")) {}

  ResidualProposal Iterate() override {
    UpdateWeights();
    ResidualProposal proposal = Attempt();
    // Where J is singular at a minimum, only Newton's model can finish the job.
    if (!proposal.is_stuck || WantsNewton()) return proposal;
    slow_iterations_ = kPatience;
    rest_from_newton_ = 0;
    return IsNearRoot() ? proposal : Attempt();
  }

  bool Retreat() override {
    radius_in_moves_ = kPoor;
    was_blind_ = false;
    return true;
  }

  void Serialize(Archive& archive) override {
    archive.Field("method.remembered", remembered_);
    archive.Field("method.last_move", last_move_);
    archive.Field("method.radius_in_moves", radius_in_moves_);
    archive.Field("method.last_slope", last_slope_);
    archive.Field("method.was_blind", was_blind_);
    archive.Field("method.slow_iterations", slow_iterations_);
    archive.Field("method.stretches", stretches_);
    archive.Field("method.last_gain", last_gain_);
    archive.Field("method.rest_from_newton", rest_from_newton_);
  }

 private:
  ResidualProposal Attempt() {
    GaussNewtonSubproblem steps(model_, weights_,
                                WantsNewton() ? Order::kNewton : Order::kGaussNewton);
    PrepareRadius(steps);
    Trial trial = Search(steps);
    ResidualProposal proposal{
        .step_norm = Norm(trial.tried.step),
        .regularization = trial.tried.multiplier * weights_.cwiseAbs2().maxCoeff()};
    if (!(trial.gain.ratio() > kAcceptable)) {
      proposal.is_stuck = true;
      last_move_.resize(0);
      return proposal;
    }
    WeighNewton(trial);
    NoteSpeed(trial);
    const double length = steps.Length(trial.tried.step);
    radius_ = trial.gain.is_blind() ? std::min(radius_, 3 * length)
                                    : NextRadius(radius_, length, trial.gain.ratio());
    if (trial.tried.multiplier == 0 && slow_iterations_ == 0) {
      Stretch(trial);
      TakeExtraSteps(steps, trial);
    }
    last_move_ = trial.point.x - here().x;
    radius_in_moves_ = radius_ / steps.Length(last_move_);
    last_slope_ = model_.slope().dot(last_move_) * here().norm;
    was_blind_ = trial.gain.is_blind();
    proposal.step_norm = Norm(last_move_);
    proposal.point = std::move(trial.point);
    return proposal;
  }

  const ResidualPoint& here() const { return model_.point(); }
  bool WantsNewton() const { return slow_iterations_ >= kPatience && rest_from_newton_ == 0; }
  bool IsNearRoot() const { return here().norm <= 1e-10 * Norm(model_.residual_scale()); }

  void UpdateWeights() {
    if (remembered_.size() == 0) remembered_ = model_.units();
    remembered_ = model_.units().cwiseMax(kFastestFade * remembered_);
    weights_ = remembered_.cwiseMax(kWeightFloor * here().norm *
                                    model_.extent().cwiseMax(1).cwiseInverse());
  }

  // The weights change with J, so the radius is carried over as a multiple of the last move.
  void PrepareRadius(GaussNewtonSubproblem& steps) {
    // F could not judge a blind step, but the slope that it left behind can.
    if (was_blind_ && last_move_.size() > 0 &&
        model_.slope().dot(last_move_) * here().norm > -last_slope_ / 2) {
      radius_in_moves_ = 0.5;
      ++slow_iterations_;
    }
    radius_ = last_move_.size() > 0 ? radius_in_moves_ * steps.Length(last_move_) : 0;
    if (!std::isnormal(radius_)) radius_ = FirstRadius(steps);
  }

  double FirstRadius(GaussNewtonSubproblem& steps) const {
    const double size = steps.Length(here().x);
    return size > 0 ? std::max(size, 1e-3 * here().norm) : here().norm;
  }

  // Shrinks the radius until a step is acceptable, or nothing is left of it. It never factorizes.
  Trial Search(GaussNewtonSubproblem& steps) {
    Trial trial;
    for (int count = 0; count < kMaxTrials; ++count) {
      trial = Try(steps, radius_);
      const Vector& step = trial.tried.step;
      if (trial.gain.ratio() > kAcceptable) {
        return count == 0 ? Widen(steps, std::move(trial)) : trial;
      }
      if (trial.change.size() == 0) break;
      radius_ = std::min(radius_, steps.Length(step)) *
                CutByParabola(model_.slope().dot(step) / here().norm, -trial.gain.actual);
    }
    return trial;
  }

  // While the model foretells F closely, a wider radius is worth a point, and saves a Jacobian.
  Trial Widen(GaussNewtonSubproblem& steps, Trial trial) {
    constexpr double kWidening = 4;
    constexpr double kClose = 0.1;
    for (int count = 0; count < kMaxTrials && trial.tried.multiplier > 0; ++count) {
      const double surprise = Norm(trial.point.values - here().values - trial.change);
      const bool is_unseen = trial.gain.is_blind() && !was_blind_;
      if (!is_unseen && !(surprise < kClose * Norm(trial.change))) break;
      Trial wider = Try(steps, kWidening * radius_);
      if (!wider.gain.is_blind() &&
          !(wider.gain.actual > trial.gain.actual && wider.gain.ratio() > kGrowAbove)) {
        break;
      }
      radius_ *= kWidening;
      trial = std::move(wider);
    }
    return trial;
  }

  // The trial's `change` is empty if nothing is left of the step.
  Trial Try(GaussNewtonSubproblem& steps, double radius) {
    Trial trial{.tried = steps.Within(radius)};
    Vector& step = trial.tried.step;
    Vector x = model_.box().Move(here().x, step);
    step = x - here().x;  // The model must speak of the move that rounding lets through.
    if (!step.allFinite() || step.isZero(0)) return trial;

    trial.change = Apply(model_.jacobian(), step);
    trial.point = evaluator_.At(std::move(x));
    trial.gain = model_.Compare(trial.change, trial.point);
    trial.gain.predicted -= steps.SecondOrderRise(step);
    if (trial.point.is_defined() && trial.gain.ratio() < kGrowAbove) Bend(steps, trial);
    return trial;
  }

  // A straight step climbs the wall of a curved valley. Cancelling the part of F that the model did
  // not expect comes back to the floor: it is the geodesic acceleration of Transtrum and Sethna.
  void Bend(GaussNewtonSubproblem& steps, Trial& trial) {
    const auto& [step, multiplier] = trial.tried;
    const Vector bend = steps.Cancel(trial.point.values - here().values - trial.change, multiplier);
    const double proportion = steps.Length(bend) / steps.Length(step);
    if (!(0 < proportion && proportion < 0.5)) return;
    ResidualPoint bent = evaluator_.At(trial.point.x + bend);
    if (const double actual = model_.Compare(trial.change, bent).actual;
        actual > trial.gain.actual) {
      trial.point = std::move(bent);
      trial.gain.actual = actual;
    }
  }

  // By differences, Newton's model costs a dozen Jacobians. It is rested if the run goes on at the
  // same pace with it, as along a valley that leads to a root.
  void WeighNewton(const Trial& trial) {
    constexpr double kSamePace = 3;
    constexpr int kRest = 30;
    const double pace = trial.gain.actual / std::exchange(last_gain_, trial.gain.actual);
    if (!WantsNewton()) {
      rest_from_newton_ = std::max(0, rest_from_newton_ - 1);
    } else if (!evaluator_.has_second_order() && !trial.gain.is_blind() && 1 / kSamePace < pace &&
               pace < kSamePace) {
      rest_from_newton_ = kRest;
    }
  }

  void NoteSpeed(const Trial& trial) {
    constexpr double kSlowGain = 0.01;
    const bool is_mismatched = slow_iterations_ >= kPatience || trial.gain.is_blind() ||
                               trial.tried.multiplier > 0 || std::abs(trial.gain.ratio() - 1) > 0.2;
    if (trial.gain.actual > kSlowGain || !is_mismatched) {
      slow_iterations_ = 0;
    } else if (!trial.gain.is_blind()) {
      ++slow_iterations_;
    }
  }

  // At a multiple root, Newton's step is too short by the multiplicity, and leaves a share of F.
  // From afar a cluster of simple roots looks the same, so the first stretches stop short of its
  // centre, and none may turn F round.
  void Stretch(Trial& trial) {
    constexpr double kMinShareLeft = 0.2;
    constexpr double kMaxShareLeft = 0.4;
    constexpr double kAligned = 0.95;
    constexpr int kWaryStretches = 4;
    const auto along = [&](const ResidualPoint& point) {
      return (point.values / here().norm).dot(here().values / here().norm);
    };
    const double share = trial.point.norm / here().norm;
    const double left = along(trial.point);
    if (left < std::max(kMinShareLeft, kAligned * share) || share > kMaxShareLeft ||
        trial.point.norm <= tolerance_) {
      return;
    }
    const double factor = (stretches_ < kWaryStretches ? 0.9 : 0.999) * StretchFactor(left);
    ResidualPoint stretched = evaluator_.At(here().x + factor * trial.tried.step);
    const bool helps = stretched.norm < trial.point.norm / 2 && along(stretched) >= 0;
    stretches_ = helps ? stretches_ + 1 : 0;
    if (helps) trial.point = std::move(stretched);
  }

  // Steps on with the same factor, for as long as each step cuts the residual to a quarter.
  void TakeExtraSteps(GaussNewtonSubproblem& steps, Trial& trial) {
    ResidualPoint& point = trial.point;
    double previous = here().norm;
    for (int count = 0;
         count < max_extra_steps_ && tolerance_ < point.norm && point.norm < previous / 4;
         ++count) {
      if (LargestRatio(point.values, model_.residual_scale()) <= kEpsilon) break;
      ResidualPoint next = evaluator_.At(point.x + steps.Cancel(point.values, 0));
      previous = point.norm;
      if (next.norm < point.norm) point = std::move(next);
    }
  }

  GaussNewtonModel& model_;
  ResidualEvaluator& evaluator_;
  double tolerance_;
  int max_extra_steps_;
  Vector remembered_;
  Vector weights_;
  double radius_ = 0;
  Vector last_move_;
  double radius_in_moves_ = 0;
  double last_slope_ = 0;
  bool was_blind_ = false;
  int slow_iterations_ = 0;
  int stretches_ = 0;
  double last_gain_ = 0;
  int rest_from_newton_ = 0;
};

}  // namespace

std::unique_ptr<ResidualMethod> MakeResidualAuto(const ResidualContext& context,
                                                 const Settings& options) {
  return std::make_unique<ResidualAuto>(context, options);
}

}  // namespace raphson
