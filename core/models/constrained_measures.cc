// How nearly a point of a constrained problem is a solution, and what users are told of it.

#include <algorithm>

#include "raphson/core/linalg/general.h"
#include "raphson/core/models/constrained_model.h"
#include "raphson/core/problem/lagrangian.h"

namespace raphson {
namespace {

std::vector<double> Negated(const Vector& v) {
  const Vector negated = 0.0 - v.array();  // Unlike -v, it leaves no negative zero.
  return {negated.begin(), negated.end()};
}

}  // namespace

// z, followed by y. One that presses on a limit which does not exist is 0.
Vector ConstrainedModel::RightSigned(const Point& point) const {
  Vector all(evaluator_.lower().size());
  all << point.constraints.z, point.constraints.y;
  const Index n = evaluator_.n();
  const auto lower = evaluator_.lower().array();
  const auto upper = evaluator_.upper().array();
  all = ((all.array() < 0).select(lower, upper).isInf()).select(0, all);
  if (!(lower.head(n) == upper.head(n)).any()) return all;
  const Vector slope = WeightedGradient(point, all.tail(evaluator_.m()));
  all.head(n) = (lower.head(n) == upper.head(n)).select(-slope, all.head(n));
  return all;
}

// To the limit that each multiplier presses on.
Vector ConstrainedModel::Distances(const Point& point, const Vector& multipliers) const {
  Vector values(multipliers.size());
  values << point.x, point.constraints.c;
  const Vector limits = (multipliers.array() < 0).select(evaluator_.lower(), evaluator_.upper());
  return (multipliers.array() != 0).select((limits - values).cwiseAbs(), 0);
}

Vector ConstrainedModel::LagrangianGradient(const Point& point) const {
  if (!point.has_multipliers()) return point.g;
  const Vector multipliers = RightSigned(point);
  return point.g + multipliers.head(evaluator_.n()) +
         ApplyTransposed(*point.constraints.jacobian, multipliers.tail(evaluator_.m()));
}

double ConstrainedModel::ComplementarityGap(const Point& point) const {
  Vector multipliers = RightSigned(point);
  if (evaluator_.options().constraint_tolerance) {  // Within it, a violation is no gap.
    multipliers.tail(evaluator_.m()) = Without(evaluator_.Excess(point.constraints.c).array() != 0,
                                               multipliers.tail(evaluator_.m()));
  }
  return multipliers.cwiseAbs().dot(Distances(point, multipliers));
}

double ConstrainedModel::Error(const Point& point) const {
  if (!point.has_multipliers()) return kInfinity;
  const Vector multipliers = RightSigned(point);
  const auto of_x = units_.v.head(evaluator_.n());
  const double slope = std::max(units_.f, MaxNorm(point.g.cwiseProduct(of_x)) / 100);
  const double error = std::max(
      {MaxNorm(LagrangianGradient(point).cwiseProduct(of_x)) / slope,
       MaxNorm(evaluator_.Excess(point.constraints.c).cwiseQuotient(units_.v.tail(evaluator_.m()))),
       MaxNorm(multipliers.cwiseProduct(Distances(point, multipliers))) / slope});
  return std::isnan(error) ? kInfinity : error;
}

// The share of the inequalities that are in doubt goes with the root of the error. Steps on a
// secant matrix gain less each, so they are worth taking sooner.
double ConstrainedModel::IdentifyingError() const {
  constexpr double kFew = 50;
  const auto lower = evaluator_.lower().array();
  const auto upper = evaluator_.upper().array();
  const auto count =
      static_cast<double>((lower < upper && (lower.isFinite() || upper.isFinite())).count());
  return std::max(1e-9, (is_secant() ? 0.3 : 1e-3) * std::pow(kFew / std::max(kFew, count), 2));
}

double ConstrainedModel::Growth() const {
  const auto largest = [](const Vector& v) { return MaxNorm(v.array().isInf().select(0, v)); };
  const double own =
      std::max({1.0, MaxNorm(start_), largest(evaluator_.lower()), largest(evaluator_.upper())});
  return std::max(1.0, MaxNorm(point_.x) / std::min(own, 1e30));
}

// A point that merely uses more of the tolerance is no better.
const Point& ConstrainedModel::best() const {
  const Point& lowest = evaluator_.best();
  if (!lowest.is_defined() || !point_.is_defined()) return lowest.is_defined() ? lowest : point_;
  if (!evaluator_.IsFeasible(point_)) return lowest;
  const Vector& y = point_.constraints.y;
  const double margin =
      y.size() > 0 ? y.cwiseAbs().dot(evaluator_.Excess(lowest.constraints.c).cwiseAbs()) : 0;
  return lowest.f + RoundingOf(lowest.f) + 2 * margin < point_.f ? lowest : point_;
}

Summary ConstrainedModel::Summarize(const Point& point) const {
  return {.f = point.f,
          .gradient_norm = &point == &point_ ? Norm(LagrangianGradient(certified())) : kAbsent,
          .constraint_violation = MaxNorm(evaluator_.Excess(point.constraints.c))};
}

// Users get shadow prices, which have the other sign.
void ConstrainedModel::Describe(const Point& answer, Result& result) const {
  result.warnings = evaluator_.warnings();
  if (!answer.is_defined()) return;
  result.constraint_values.assign(answer.constraints.c.begin(), answer.constraints.c.end());
  if (&answer != &point_ || !point_.has_multipliers()) return;
  const Vector multipliers = RightSigned(certified());
  result.bound_multipliers = Negated(multipliers.head(evaluator_.n()));
  result.multipliers = Negated(multipliers.tail(evaluator_.m()));
}

void ConstrainedModel::ReportDerivatives(Result& result) const {
  if (!point_.is_defined() || AsVector(result.x) != point_.x) return;
  result.gradient.assign(point_.g.begin(), point_.g.end());
  result.jacobian = *point_.constraints.jacobian;
}

}  // namespace raphson
