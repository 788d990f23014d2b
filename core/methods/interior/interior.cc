// The frame and most constants are those of Wachter and Biegler (2006).

#include "raphson/core/methods/interior/interior.h"

#include <algorithm>
#include <utility>

#include "raphson/core/acceleration/predictor_corrector.h"
#include "raphson/core/globalization/filter_search.h"
#include "raphson/core/linalg/assembly.h"
#include "raphson/core/methods/interior/crossover.h"

namespace raphson {
namespace {

constexpr double kFirstBarrier = 0.1;
constexpr double kLeastBarrier = 1e-11;

// Multipliers are large if they are this many times the gradient.
constexpr double kLarge = 100;

class InteriorMethod final : public Method {
 public:
  InteriorMethod(ConstrainedModel& model, RootFinder find_root)
      : model_(model), find_root_(std::move(find_root)), crossover_(model) {}

  Proposal Iterate() override {
    const Point& point = model_.point();
    if (!problem_) problem_.emplace(evaluator_, model_.units(), model_.Widening());
    const bool has_multipliers = point.constraints.z.size() > 0;
    if (state_.mu == 0 || !has_multipliers) {
      if (std::optional<Proposal> moved = Enter()) return std::move(*moved);
    } else if (std::optional<Proposal> crossing = crossover_.Step()) {
      return std::move(*crossing);
    } else if (crossover_.has_left()) {
      return ReturnToInterior();
    }
    return Step();
  }

  void StartOver() override {
    filter_.Clear();
    state_.failures = 0;
    state_.floor = 0;
  }

  void Serialize(Archive& archive) override;

 private:
  struct State {
    // The interior iterate and the barrier parameter, in the problem's own units. The latter is 0
    // until the first step.
    std::vector<double> w;
    std::vector<double> y;
    std::vector<double> z;
    double mu = 0;

    double last_shift = 0;  // The last primal regularization that was not 0.
    double floor = 0;       // The least to try, which short steps raise.
    bool was_tiny = false;
    int short_steps = 0;  // These two count in a row.
    int failures = 0;
    int retreats = 0;  // To the best feasible point.

    double least_error = kInfinity;
    int model_misses = 0;  // Of the steps on the quadratic model, in a row.
    int model_wait = 0;    // Iterations until they are tried again.
  };

  double mu() const { return state_.mu / problem_->units().f; }
  void SetMu(double mu) { state_.mu = mu * problem_->units().f; }

  PrimalDual Stored() const {
    return problem_->FromOwnUnits({AsVector(state_.w), AsVector(state_.y), AsVector(state_.z)});
  }
  void Store(const PrimalDual& at) {
    const PrimalDual own = problem_->InOwnUnits(at);
    state_.w.assign(own.w.begin(), own.w.end());
    state_.y.assign(own.y.begin(), own.y.end());
    state_.z.assign(own.z.begin(), own.z.end());
  }

  Proposal MoveTo(const BarrierPoint& end, double regularization = kAbsent) {
    Store(end);
    return {.point = problem_->WithMultipliers(end),
            .step_norm = Norm(end.point.x - model_.point().x),
            .regularization = regularization};
  }

  double Merit(const BarrierPoint& at) const { return at.f + problem_->Barrier(at.w, mu()); }

  std::optional<Proposal> Enter();
  BarrierPoint Inside(const Point& point, double x_share, double slack_share);
  void EstimateMultipliers(BarrierPoint& at);
  Vector FitMultipliers(const BarrierPoint& at, const Vector& v);
  Proposal ReturnToInterior();

  Proposal Step();
  BarrierPoint Prepare(const LowRankSum*& hessian);
  std::optional<PrimalDual> Direction(BarrierSystem& system, const BarrierPoint& here,
                                      double error);
  std::optional<BarrierPoint> TryModelSteps(BarrierSystem& system, const BarrierPoint& here,
                                            double error);
  Proposal Recover(const BarrierPoint& here, double shift);
  Proposal RestoreFeasibility(const BarrierPoint& here);
  Proposal Resume(BarrierPoint at);

  ConstrainedModel& model_;
  ConstrainedEvaluator& evaluator_ = model_.evaluator();
  RootFinder find_root_;
  std::optional<BarrierProblem> problem_;
  Crossover crossover_;
  Filter filter_;
  State state_;
};

// The point, moved inside its bounds by these shares. It is undefined if the problem is there.
BarrierPoint InteriorMethod::Inside(const Point& point, double x_share, double slack_share) {
  const Vector x = problem_->Variables(problem_->PushInside(problem_->Place(point), x_share));
  const bool is_known = x == point.x && point.g.size() > 0 && point.constraints.jacobian;
  Point inside = is_known ? point : evaluator_.At(x);
  if (!is_known && !evaluator_.Complete(inside)) return {};
  inside.constraints.is_least_violation = false;
  Vector w = problem_->Place(inside);
  w.tail(problem_->m()) = problem_->PushInside(w, slack_share).tail(problem_->m());
  return problem_->Join({.w = std::move(w)}, std::move(inside), false);
}

// The Hessian plays no part, but one with its pattern saves a second analysis.
Vector InteriorMethod::FitMultipliers(const BarrierPoint& at, const Vector& v) {
  return BarrierSystem(*problem_, model_.hessian().Placeholder(), *at.point.constraints.jacobian,
                       model_.kkt())
      .FitMultipliers(v);
}

void InteriorMethod::EstimateMultipliers(BarrierPoint& at) {
  constexpr double kMostEstimate = 1e3;
  at.y = FitMultipliers(at, problem_->Spread(at.z) - problem_->Gradient(at.point));
  if (!(MaxNorm(at.y) <= kMostEstimate)) at.y.setZero();
}

// At the start, or at a lower point that the termination test has found. There the barrier must be
// slight beside the gain, or it could lead back.
std::optional<Proposal> InteriorMethod::Enter() {
  const Point& point = model_.point();
  const bool is_start = state_.mu == 0;
  const double gain = (model_.former_f() - point.f) / problem_->units().f;
  const double count = static_cast<double>(std::max<Index>(1, problem_->bound_count()));
  SetMu(is_start ? kFirstBarrier : std::clamp(0.01 * gain / count, kLeastBarrier, 1e-3));
  crossover_.StartOver();
  BarrierPoint at = is_start ? Inside(point, 1e-8, kStartMargin) : Inside(point, mu(), mu());
  if (!at.point.is_defined()) return Proposal{.is_stuck = true};
  if (!is_start) return Resume(std::move(at));
  filter_.Start(at.infeasibility());
  at.z = Vector::Ones(problem_->bound_count());
  EstimateMultipliers(at);
  Proposal proposal = MoveTo(at);
  return at.point.x == point.x ? std::nullopt : std::optional(std::move(proposal));
}

// Goes on from a point that no step has led to.
Proposal InteriorMethod::Resume(BarrierPoint at) {
  constexpr double kMostMultiplier = 1e3;
  if (!filter_.Admits(at.infeasibility(), Merit(at)) || model_.point().constraints.z.size() == 0) {
    filter_.Start(at.infeasibility());
    state_.least_error = kInfinity;
  }
  state_.floor = 0;
  state_.short_steps = 0;
  at.z = (mu() * problem_->Distances(at.w).cwiseInverse()).cwiseMin(kMostMultiplier);
  EstimateMultipliers(at);
  Proposal proposal = MoveTo(at);
  proposal.goes_back = true;
  return proposal;
}

Proposal InteriorMethod::ReturnToInterior() {
  PrimalDual at = Stored();
  Point point = evaluator_.At(problem_->Variables(at.w));
  if (!evaluator_.Complete(point)) return {.is_stuck = true};
  crossover_.Return();
  Proposal proposal = MoveTo(problem_->Join(std::move(at), std::move(point), false));
  proposal.goes_back = true;
  return proposal;
}

// Dependent constraints leave the multipliers free to grow, which would hide any error. So large
// ones give way to the shortest that have the same effect.
BarrierPoint InteriorMethod::Prepare(const LowRankSum*& hessian) {
  BarrierPoint here = problem_->Join(Stored(), model_.point(), false);
  if (MaxNorm(here.y) > kLarge * std::max(1.0, MaxNorm(problem_->Gradient(here.point)))) {
    const Vector shortest =
        FitMultipliers(here, problem_->ApplyTransposed(*here.point.constraints.jacobian, here.y));
    if (MaxNorm(shortest) < MaxNorm(here.y) / 10) here.y = shortest;
    Store(here);
  }
  hessian = &model_.Hessian(AsVector(state_.y));
  if (!model_.AdaptUnits(*hessian)) return here;

  const double ratio = problem_->units().f / model_.units().f;
  problem_.emplace(evaluator_, model_.units(), model_.Widening());
  here = problem_->Join(Stored(), model_.point(), false);
  SetMu(std::clamp(mu(), kLeastBarrier, kFirstBarrier));
  filter_.Start(here.infeasibility());
  state_.last_shift *= ratio;
  state_.least_error = kInfinity;
  crossover_.StartOver();
  return here;
}

// If the linearized constraints contradict each other, dy is huge and the step leaves much of h.
// A larger dual regularization then makes it a step of least squares.
std::optional<PrimalDual> InteriorMethod::Direction(BarrierSystem& system, const BarrierPoint& here,
                                                    double error) {
  const Vector g = problem_->Gradient(here.point);
  const double dual = 1e-8 * std::min(1.0, error) / std::max(1.0, MaxNorm(here.y));
  if (!system.Convexify(here, {state_.floor, dual}, state_.last_shift)) return std::nullopt;
  PrimalDual step = system.Direction(here, g, here.h, mu());
  const double most = kLarge * std::max({1.0, MaxNorm(here.y), MaxNorm(g)});
  const double left = MaxNorm(here.h + problem_->Apply(system.jacobian(), step.w));
  if (MaxNorm(step.y) > most && left > 1e-4 * MaxNorm(here.h)) {
    if (!system.Convexify(here, {system.regularization().primal, std::max(dual, left / most)},
                          state_.last_shift)) {
      return std::nullopt;
    }
    step = system.Direction(here, g, here.h, mu());
  }
  if (0 > 0 && model_.hessian().source() == LagrangianHessian::Source::kSecant) {
    const Index n = problem_->n();
    const Vector sizes = model_.Sizes().cwiseQuotient(problem_->units().v.head(n));
    const double last =
        model_.last_move().size() > 0 ? LargestRatio(model_.last_move(), model_.Sizes()) : 0.3;
    const double radius = std::max(0 * last, 0.1);
    for (int k = 0; k < 3 && system.regularization().primal > 0 &&
                    LargestRatio(step.w.head(n), sizes) > radius;
         ++k) {
      double ignored = state_.last_shift;
      if (!system.Convexify(
              here, {system.regularization().primal * 4, system.regularization().dual}, ignored))
        return std::nullopt;
      step = system.Direction(here, g, here.h, mu());
    }
  }
  return step;
}

// Their end must halve the least error so far. After k misses in a row they rest for 2^k
// iterations.
std::optional<BarrierPoint> InteriorMethod::TryModelSteps(BarrierSystem& system,
                                                          const BarrierPoint& here, double error) {
  const double aim = std::max(kLeastBarrier, std::min({mu() / 10, error / 100, error * error}));
  PrimalDual at = FollowModel(system, here, aim);
  Point point = evaluator_.At(problem_->Variables(at.w));
  BarrierPoint end = problem_->Join(std::move(at), std::move(point), true);
  const bool has_gained = end.f <= here.f + 1e-8 * std::max(1.0, std::abs(here.f)) ||
                          end.infeasibility() < here.infeasibility();
  if (has_gained && end.infeasibility() <= filter_.most_infeasibility() &&
      evaluator_.Complete(end.point)) {
    if (const double reached = problem_->Error(end, 0); reached <= state_.least_error * 0.5) {
      const double mean = problem_->Distances(end.w).dot(end.z) / static_cast<double>(end.z.size());
      SetMu(std::clamp(std::max(mean, std::min(reached / 10, std::pow(reached, 1.5))),
                       kLeastBarrier, kFirstBarrier));
      filter_.Clear();
      state_.model_misses = 0;
      return end;
    }
  }
  if (0 && end.point.is_defined() && end.point.constraints.jacobian && end.point.g.size() > 0) {
    model_.hessian().Learn(here.point, end.point, AsVector(state_.y), model_.Sizes());
  }
  state_.model_wait = 1 << std::min(++state_.model_misses, 20);
  return std::nullopt;
}

Proposal InteriorMethod::Step() {
  const LowRankSum* hessian = nullptr;
  const BarrierPoint here = Prepare(hessian);
  const double error = problem_->Error(here, 0);
  state_.least_error = std::min(state_.least_error, error);
  while (mu() > kLeastBarrier &&
         (std::exchange(state_.was_tiny, false) || problem_->Error(here, mu()) <= 10 * mu())) {
    SetMu(std::max(kLeastBarrier, std::min(mu() / 5, std::pow(mu(), 1.5))));
    filter_.Clear();
  }

  BarrierSystem system(*problem_, *hessian, *here.point.constraints.jacobian, model_.kkt());
  const std::optional<PrimalDual> step = Direction(system, here, error);
  const BarrierSystem::Regularization regularization = system.regularization();
  const double shift = regularization.primal;
  if (!step) return Recover(here, 0);
  const double reported = shift * problem_->units().f;
  state_.model_wait = std::max(0, state_.model_wait - 1);
  if (state_.model_wait == 0 && shift == 0 && problem_->bound_count() > 0) {
    if (const auto end = TryModelSteps(system, here, error)) {
      return MoveTo(*end, 0);
    }
    if (!system.Factorize(here, regularization)) return Recover(here, shift);
  }

  const std::optional<FilterStep> found =
      SearchWithFilter(system, here, *step, mu(), filter_, evaluator_);
  const bool is_short = found && found->length < 1e-3 && MaxNorm(here.h) > 1e-4;
  state_.short_steps = is_short ? state_.short_steps + 1 : 0;
  const bool is_diverging =
      MaxNorm(here.h) > 0.01 &&
      MaxNorm(here.y) > 1e8 * std::max(1.0, MaxNorm(problem_->Gradient(here.point)));
  constexpr int kHalvingsThatBlameDifferences = 8;
  if ((!found || found->halvings >= kHalvingsThatBlameDifferences) &&
      (model_.Sharpen() ? model_.ConfirmDifferences() || true : model_.Calibrate())) {
    StartOver();
    return {};
  }
  if (!found || is_diverging || state_.short_steps >= 10) return Recover(here, shift);

  state_.was_tiny = found->is_tiny;
  state_.failures = 0;
  if (found->halvings >= 3) {
    state_.floor = std::max(1e-6, 4 * shift);
  } else {
    state_.floor = state_.floor > 1e-8 ? state_.floor / 10 : 0;
  }
  return MoveTo(found->end, reported);
}

// After a search that has failed. At a feasible point only a shorter step can help.
Proposal InteriorMethod::Recover(const BarrierPoint& here, double shift) {
  constexpr int kMaxFailures = 8;
  if (++state_.failures >= kMaxFailures) return {.is_stuck = true};
  if (MaxNorm(here.h) > 1e-7 && !(evaluator_.IsFeasible(here.point) && state_.failures > 1)) {
    return RestoreFeasibility(here);
  }
  filter_.Clear();
  state_.floor = std::max(1e-4, 100 * shift);
  return {.regularization = shift * problem_->units().f};
}

// It returns as soon as the violation has halved at a point that the filter admits.
Proposal InteriorMethod::RestoreFeasibility(const BarrierPoint& here) {
  constexpr int kMaxRetreats = 2;
  const double first = here.infeasibility();
  filter_.Add(first, Merit(here));
  const double share = std::min(
      {kStartMargin, std::max(mu(), 1e-8), first / 100 / static_cast<double>(here.w.size())});
  const auto inside = [&](const Vector& x) {
    const Point bare{.x = x, .constraints = {.c = Vector::Zero(problem_->m())}};
    return Inside(x == here.point.x ? here.point : bare, share / 100, share);
  };
  BarrierPoint end;
  const auto is_enough = [&](const Vector& x, double violation) {
    if (violation > first / (x == here.point.x ? 10 : 2)) return false;
    end = inside(x);
    return end.point.is_defined() &&
           (violation <= 1e-9 || filter_.Admits(end.infeasibility(), Merit(end)));
  };
  const auto [outcome, x] = Restore(model_, find_root_, is_enough);
  if (outcome == Restoration::Outcome::kAccepted) return Resume(std::move(end));

  if (outcome == Restoration::Outcome::kLeastViolation) {
    Point point = evaluator_.At(x);
    if (!evaluator_.Complete(point)) point = inside(x).point;
    const bool retreats = evaluator_.best().is_defined() && state_.retreats < kMaxRetreats;
    if (point.is_defined() && !evaluator_.IsFeasible(point) && !retreats) {
      point.constraints.is_least_violation = true;
      const double length = Norm(point.x - here.point.x);
      return {.point = std::move(point), .step_norm = length};
    }
    if (retreats && !evaluator_.IsFeasible(point)) {
      ++state_.retreats;
      end = inside(Vector(evaluator_.best().x));
      if (!end.point.is_defined()) return {.is_stuck = true};
      Proposal proposal = Resume(std::move(end));
      filter_.Start(0, std::pow(1e-3, state_.retreats));
      return proposal;
    }
  }
  end = inside(x);
  return end.point.is_defined() ? Resume(std::move(end)) : Proposal{.is_stuck = true};
}

// An iterate that does not fit the problem is dropped, and the method starts again from x.
void InteriorMethod::Serialize(Archive& archive) {
  State& s = state_;
  archive.Transfer(
      s, Note{"interior.w", s.w}, Note{"interior.y", s.y}, Note{"interior.z", s.z},
      Note{"interior.mu", s.mu}, Note{"interior.last_shift", s.last_shift},
      Note{"interior.floor", s.floor}, Note{"interior.was_tiny", s.was_tiny},
      Note{"interior.short_steps", s.short_steps}, Note{"interior.failures", s.failures},
      Note{"interior.retreats", s.retreats}, Note{"interior.least_error", s.least_error},
      Note{"interior.model_misses", s.model_misses}, Note{"interior.model_wait", s.model_wait});
  filter_.Serialize(archive);
  crossover_.Serialize(archive);
  if (!archive.is_reading()) return;
  problem_.emplace(evaluator_, model_.units(), model_.Widening());
  if (std::ssize(s.w) != problem_->n() + problem_->m() || std::ssize(s.y) != problem_->m() ||
      std::ssize(s.z) != problem_->bound_count() || !(s.mu > 0 && s.mu < kInfinity)) {
    s = {};
  }
}

}  // namespace

std::unique_ptr<Method> MakeInteriorMethod(ConstrainedModel& model, RootFinder find_root) {
  return std::make_unique<InteriorMethod>(model, std::move(find_root));
}

}  // namespace raphson
