#include "raphson/core/globalization/wolfe_search.h"

#include <algorithm>
#include <utility>

#include "raphson/core/globalization/trust_region.h"

namespace raphson {
namespace {

// What a trial shows of f along the move to it, in units of that move.
struct Section {
  double first_slope = 0;
  double change = 0;
  double last_slope = 0;

  bool falls_enough() const { return change <= kAcceptableRatio * first_slope; }

  // Where the cubic with these values and slopes is lowest, for a trial that has gone too far.
  double CubicMinimizer() const {
    const double unit = std::max({-first_slope, std::abs(change), std::abs(last_slope)});
    const double first = first_slope / unit;
    const double last = last_slope / unit;
    const double a = first + last - 3 * (change / unit);
    const double root = std::sqrt(std::max(a * a - first * last, 0.0));
    return 1 - (last + root - a) / (last - first + 2 * root);
  }

  // Where the slope would vanish if it went on changing as it has.
  double SecantMinimizer() const {
    return last_slope > first_slope ? first_slope / (first_slope - last_slope) : kInfinity;
  }
};

// The slopes tell the change when the values have run out of digits.
Section Measure(const ObjectiveModel& model, const Vector& move, Point& trial) {
  const Point& here = model.point();
  Section section{.first_slope = here.g.dot(move), .change = trial.f - here.f};
  const bool is_lost = std::abs(section.change) <= model.ValueNoise();
  const bool has_parabola = model.evaluator().measures_slopes();
  if (has_parabola &&
      (is_lost && -section.first_slope <= 10 * model.evaluator().Rounding(here.f))) {
    model.objective().MeasureGradient(trial);
  }
  section.last_slope = trial.g.dot(move);
  if (std::isnan(section.last_slope)) {
    section.last_slope = 2 * section.change - section.first_slope;
  } else if (is_lost && -section.first_slope <= 10 * model.ValueNoise()) {
    section.change = (section.first_slope + section.last_slope) / 2;
  }
  return section;
}

// Whether f has risen far more than a poor step explains, as at a wall or under a stiff penalty.
bool MeetsBarrier(const Point& trial, const Section& section) {
  constexpr double kViolent = 100;
  return !trial.is_defined() || section.change > -kViolent * section.first_slope;
}

}  // namespace

std::optional<Point> WolfeSearch(const ObjectiveModel& model, const Vector& step) {
  constexpr int kMaxTrials = 40;
  constexpr double kLongestMove = 100;  // Any further, and the ray test would miss the way there.
  ObjectiveEvaluator& evaluator = model.objective();
  const Point& here = model.point();
  const Box& box = model.box();
  const bool is_close = evaluator.measures_slopes() && evaluator.UsefulWorkers() == 1;
  const double flat = is_close ? 0.3 : 0.85;
  const double longest = kLongestMove * Norm(model.scale().extent().cwiseMax(1)) / Norm(step);
  Point best;
  double best_change = 0;
  double low = 0;  // The bracket, from the best point.
  double high = kInfinity;
  bool has_barrier = false;
  double t = std::min(1.0, longest);
  for (int count = 0; count < kMaxTrials && step.allFinite(); ++count) {
    Vector x = box.Move(here.x, t * step);
    const Vector move = x - here.x;
    if (move.isZero(0) || (count > 0 && evaluator.IsNegligible(here.x, (t - low) * step))) break;
    if (!(here.g.dot(move) < 0)) {  // Bounds have bent the path uphill.
      high = t;
      t = (low + t) / 2;
      continue;
    }
    Point trial = evaluator.TrialAt(std::move(x), -kInfinity);
    const Section section = Measure(model, move, trial);
    if (!trial.is_defined() || !section.falls_enough() || section.change >= best_change) {
      has_barrier = has_barrier || MeetsBarrier(trial, section);
      // A step must reach a barrier, or the pairs would never learn of it.
      if (best.is_defined() && !(has_barrier && low > 0)) break;
      const double share = trial.is_defined() ? section.CubicMinimizer() : 0.2;
      high = t;
      t = low > 0 ? (low + high) / 2
                  : t * std::clamp(std::isnan(share) ? 0 : share, 0.05 / (1 + count), 0.6);
      continue;
    }
    const bool is_bent =
        box.is_bounded() && Mask(box.Reached(here.x, t * step) && move.array() != 0).any();
    const double recent_slope = (section.change - best_change) * t / (t - low);
    const bool is_steep = std::max(section.last_slope, recent_slope) < flat * section.first_slope;
    best = std::move(trial);
    best_change = section.change;
    if (is_steep && t < longest && !is_bent) {
      // A long leap at once might pass over the nearest minimum.
      const double most = low > 0 ? 10 : 4;
      low = t;
      t = std::min({(t + high) / 2, longest, t * std::clamp(section.SecantMinimizer(), 1.2, most)});
    } else if (is_close && section.last_slope > -flat * section.first_slope && low == 0) {
      high = t;
      t *= section.SecantMinimizer();
    } else {
      break;
    }
  }
  if (best.is_defined() && best.g.hasNaN()) evaluator.MeasureGradient(best);
  return best.is_defined() ? std::optional(std::move(best)) : std::nullopt;
}

}  // namespace raphson
