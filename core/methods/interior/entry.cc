// How the interior method begins, and goes on from a point that none of its steps has led to.

#include <algorithm>
#include <utility>

#include "raphson/core/methods/interior/interior.h"

namespace raphson {
namespace {

constexpr double kMostMultiplier = 1e3;

// A violation, in units, that needs no more work.
constexpr double kSlightViolation = 1e-9;

}  // namespace

// The point, moved inside its bounds by these shares. It is undefined if the problem is there.
BarrierPoint InteriorMethod::Inside(const Vector& near, double x_share, double slack_share) {
  const Index m = problem_->m();
  const Vector place = problem_->Place({.x = near, .constraints = {.c = Vector::Zero(m)}});
  const Vector x = problem_->Variables(problem_->PushInside(place, x_share));
  const bool is_known = x == model_.point().x;
  Point inside = is_known ? model_.point() : evaluator_.At(x);
  if (!is_known && !evaluator_.Complete(inside)) return {};
  inside.constraints.is_least_violation = false;
  Vector w = problem_->Place(inside);
  w.tail(m) = problem_->PushInside(w, slack_share).tail(m);
  return problem_->Join({.w = std::move(w)}, std::move(inside), false);
}

// Gives the point its y.
Proposal InteriorMethod::EnterAt(BarrierPoint at) {
  at.y = FitMultipliers(at);
  if (!(MaxNorm(at.y) <= kMostMultiplier)) at.y.setZero();
  return MoveTo(at);
}

// Nothing if the start needs no move. At a lower point that the test has found, the barrier must be
// slight beside the gain, or it could lead back.
std::optional<Proposal> InteriorMethod::Enter() {
  const Point& point = model_.point();
  crossover_.StartOver();
  if (state_.mu > 0) {
    const double gain = (model_.former_f() - point.f) / problem_->units().f;
    const auto count = static_cast<double>(std::max<Index>(1, problem_->bound_count()));
    SetMu(std::min(std::fmax(0.01 * gain / count, 1e-11), 1e-3));
    state_.least_error = kInfinity;
    filter_.Clear();
    return Resume(Inside(point.x, mu(), mu()));
  }
  BarrierPoint at = Inside(point.x, 1e-8, kStartMargin);
  if (!at.point.is_defined()) return Proposal{.is_stuck = true};
  SetMu(kFirstBarrier);
  filter_.Start(at.infeasibility());
  at.z = (kMostMultiplier * problem_->Distances(at.w).cwiseInverse()).cwiseMin(1);
  const bool has_moved = at.point.x != point.x;
  Proposal proposal = EnterAt(std::move(at));
  return has_moved ? std::optional(std::move(proposal)) : std::nullopt;
}

Proposal InteriorMethod::Resume(BarrierPoint at) {
  if (!at.point.is_defined()) return {.is_stuck = true};
  if (!filter_.Admits(at.infeasibility(), Merit(at))) filter_.Start(at.infeasibility());
  state_.least_shift = 0;
  at.z = (mu() * problem_->Distances(at.w).cwiseInverse()).cwiseMin(kMostMultiplier);
  Proposal proposal = EnterAt(std::move(at));
  proposal.goes_back = true;
  return proposal;
}

Proposal InteriorMethod::ReturnFromCrossover() {
  PrimalDual at = Stored();
  Point point = evaluator_.At(problem_->Variables(at.w));
  if (!evaluator_.Complete(point)) return {.is_stuck = true};
  crossover_.Return();
  Proposal proposal = MoveTo(problem_->Join(std::move(at), std::move(point), false));
  proposal.goes_back = true;
  return proposal;
}

// When the steps have failed. At a feasible point only a shorter one can help.
Proposal InteriorMethod::Recover(const BarrierPoint& here, double shift) {
  constexpr int kMaxFailures = 8;
  state_.idle_steps = 0;
  if (++state_.failures >= kMaxFailures) return {.is_stuck = true};
  const bool is_feasible = evaluator_.IsFeasible(here.point);
  if (is_feasible ? MaxNorm(here.h) > 1e-7 && state_.failures == 1
                  : MaxNorm(here.h) > 1e-7 || state_.failures > 2) {
    return RestoreFeasibility(here);
  }
  filter_.Clear();
  state_.least_shift = std::max(1e-4, 100 * shift);
  return {.regularization = shift * problem_->units().f};
}

Restoration InteriorMethod::RestoreFromStart() {
  ++state_.retreats;
  return Restore(
      model_, model_.Inside(kStartMargin), find_root_,
      [](const Vector& /*x*/, double violation) { return violation <= kSlightViolation; });
}

// From a local minimum of the violation, to a feasible point: one that has been seen, or one that
// can be found from the start.
std::optional<Vector> InteriorMethod::Retreat() {
  constexpr int kMaxRetreats = 2;
  if (state_.retreats >= kMaxRetreats) return std::nullopt;
  if (evaluator_.best().is_defined()) {
    ++state_.retreats;
    return evaluator_.best().x;
  }
  const auto [outcome, x] = RestoreFromStart();
  return outcome == Restoration::Outcome::kAccepted ? std::optional(x) : std::nullopt;
}

// A run that goes to infinity is unbounded only if there is a feasible point at all. Nothing if
// there is, or if that remains unknown.
std::optional<Proposal> InteriorMethod::SettleFeasibility() {
  constexpr double kFarOut = 1e8;
  if (state_.retreats > 0 || evaluator_.best().is_defined() || model_.Growth() < kFarOut) {
    return std::nullopt;
  }
  const auto [outcome, x] = RestoreFromStart();
  Point point = evaluator_.At(x);
  if (outcome != Restoration::Outcome::kLeastViolation || !evaluator_.Complete(point))
    return std::nullopt;
  return AtLeastViolation(std::move(point));
}

Proposal InteriorMethod::AtLeastViolation(Point point) const {
  point.constraints.is_least_violation = true;
  const double length = Norm(point.x - model_.point().x);
  return {.point = std::move(point), .step_norm = length};
}

// It returns as soon as the violation has halved at a point that the filter admits.
Proposal InteriorMethod::RestoreFeasibility(const BarrierPoint& here) {
  const double first = here.infeasibility();
  filter_.Add(first, Merit(here));
  const double share = std::min(
      {kStartMargin, std::max(mu(), 1e-8), first / 100 / static_cast<double>(here.w.size())});
  const auto inside = [&](const Vector& x) { return Inside(x, share / 100, share); };
  BarrierPoint end;
  const auto is_enough = [&](const Vector& x, double violation) {
    if (violation > first / (x == here.point.x ? 10 : 2)) return false;
    end = inside(x);
    return end.point.is_defined() &&
           (violation <= kSlightViolation || filter_.Admits(end.infeasibility(), Merit(end)));
  };
  const auto [outcome, x] = Restore(model_, here.point.x, find_root_, is_enough);
  if (outcome == Restoration::Outcome::kAccepted) return Resume(std::move(end));
  if (outcome == Restoration::Outcome::kEnded) return Resume(inside(x));

  Point least = evaluator_.At(x);
  if (!evaluator_.Complete(least)) least = inside(x).point;
  if (!least.is_defined() || evaluator_.IsFeasible(least)) return Resume(inside(x));
  if (const std::optional<Vector> feasible = Retreat()) {
    Proposal proposal = Resume(inside(*feasible));
    filter_.Start(0, std::pow(1e-3, state_.retreats));  // So that it stays near from now on.
    return proposal;
  }
  return AtLeastViolation(std::move(least));
}

}  // namespace raphson
