#include "raphson/core/termination/runaway.h"

#include <fmt/format.h>

#include <algorithm>

namespace raphson {
namespace {

constexpr double kMilestoneRatio = 8;

// The ray is followed this many times as far as the run has come...
constexpr double kHorizon = 1e100;
// ...unless rounding or overflow ends it sooner, and then it must have got this far.
constexpr double kMinReach = 1e8;

// So low that overflow is near.
constexpr double kAbyss = -1e200;

// The run's last stretch, in the variables that grew during it.
Vector Heading(const Vector& from, const Vector& to) {
  constexpr double kGrowth = 1.5;
  return (to.array().abs() > kGrowth * from.array().abs()).select(to - from, 0);
}

// The last value on the ray, if f fell all along it and never slowed. Slowing is judged against
// log(t), the slowest fall without limit that is met in practice.
std::optional<double> FollowRay(const Point& here, const Vector& heading, Bending bending,
                                Evaluator& evaluator) {
  // At t, rounding the ray's points raises f by about t^2 times this.
  const double blur = kEpsilon * kEpsilon * bending.terms;
  const bool is_flat = std::abs(bending.curvature) < blur / 1e-26;

  double t = 1;
  double f = here.f;
  double least_rate = 0;
  for (double stride = 10; t < kHorizon && f > kAbyss; stride = std::min(10 * stride, 1e8)) {
    const double next_t = t * stride;
    const bool is_blurred = is_flat && blur * next_t * next_t > 1e-3 * stride * (here.f - f);
    if (t >= kMinReach && is_blurred) break;
    const double next_f = evaluator.ValueAt(here.x + (next_t - 1) * heading);
    if (next_f == kInfinity && t >= kMinReach) break;
    const double rate = (f - next_f) / std::log(stride);
    if (!(rate > least_rate)) return std::nullopt;
    least_rate = rate / 2;
    t = next_t;
    f = next_f;
  }
  return f;
}

Ending Unbounded(double f, double further_f) {
  return {.status = Status::kUnbounded,
          .message = fmt::format("f falls without limit: it is {:.3g} here, and {:.3g} further on "
                                 "in the same direction",
                                 f, further_f)};
}

}  // namespace

std::optional<Ending> RunawayWatch::Check(const Point& here, const BendingAlong& bending,
                                          Evaluator& evaluator) {
  if (start_.size() == 0) {
    start_ = milestone_ = here.x;
    start_f_ = milestone_f_ = here.f;
    return std::nullopt;
  }
  if (here.f < kAbyss && here.f < -kMinReach * kMinReach * std::abs(start_f_)) {
    return Ending{.status = Status::kUnbounded,
                  .message = fmt::format("f falls without limit: it has reached {:.3g}", here.f)};
  }
  const double previous_distance = Norm(milestone_ - start_);
  if (Norm(here.x - start_) <= kMilestoneRatio * previous_distance) return std::nullopt;

  const Vector heading = Heading(milestone_, here.x);
  const double fall = milestone_f_ - here.f;
  milestone_ = here.x;
  milestone_f_ = here.f;
  const bool is_still_falling = -here.g.dot(heading) > std::max(0.0, fall / 10);
  if (previous_distance == 0 || !is_still_falling) return std::nullopt;
  if (const auto f = FollowRay(here, heading, bending(heading), evaluator)) {
    return Unbounded(here.f, *f);
  }
  return std::nullopt;
}

}  // namespace raphson
