#include "raphson/core/subproblem/barrier_problem.h"

#include <algorithm>
#include <utility>

#include "raphson/core/linalg/general.h"

namespace raphson {

BarrierProblem::BarrierProblem(const ConstrainedEvaluator& evaluator, Units units,
                               const Vector& widening)
    : n_(evaluator.n()),
      units_(std::move(units)),
      lower_(evaluator.lower()),
      upper_(evaluator.upper()),
      moving_(Vector::Zero(lower_.size())),
      scales_(moving_),
      one_sided_(moving_) {
  std::vector<double> signs;
  std::vector<double> bounds;
  for (int k = 0; k < lower_.size(); ++k) {
    const bool is_row = k >= n_;
    const bool is_fixed = lower_[k] == upper_[k];
    const bool is_free = std::isinf(lower_[k]) && std::isinf(upper_[k]);
    const double margin = is_row && !is_fixed ? widening[k - n_] : 0;
    lower_[k] = (lower_[k] - margin) / units_.v[k];
    upper_[k] = (upper_[k] + margin) / units_.v[k];
    if (!(is_row ? is_free : is_fixed)) scales_[k] = is_row ? 1 / units_.v[k] : units_.v[k];
    if (is_fixed || (is_row && is_free)) continue;
    moving_[k] = 1;
    for (const auto& [sign, bound] : {std::pair(1.0, lower_[k]), {-1.0, upper_[k]}}) {
      if (std::isinf(bound)) continue;
      places_.push_back(k);
      signs.push_back(sign);
      bounds.push_back(bound);
      one_sided_[k] += sign;
    }
  }
  signs_ = AsVector(signs);
  bounds_ = AsVector(bounds);
}

Vector BarrierProblem::Distances(const Vector& w) const {
  constexpr double kLeast = 1e-40;
  return (Changes(w).array() - signs_.array() * bounds_.array())
      .max(kEpsilon * bounds_.array().abs() + kLeast);
}

Vector BarrierProblem::Changes(const Vector& dw) const {
  Vector changes(bound_count());
  for (Index k = 0; k < changes.size(); ++k) changes[k] = signs_[k] * dw[places_[k]];
  return changes;
}

Vector BarrierProblem::Spread(const Vector& z) const {
  return SpreadMagnitudes(signs_.cwiseProduct(z));
}

Vector BarrierProblem::SpreadMagnitudes(const Vector& z) const {
  Vector sums = Vector::Zero(lower_.size());
  for (Index k = 0; k < z.size(); ++k) sums[places_[k]] += z[k];
  return sums;
}

Vector BarrierProblem::Damping(double mu) const { return 1e-5 * mu * one_sided_; }

double BarrierProblem::Barrier(const Vector& w, double mu) const {
  return Damping(mu).dot(w) - mu * Distances(w).array().log().sum();
}

Vector BarrierProblem::BarrierGradient(const Vector& w, double mu) const {
  return Damping(mu) - Spread(mu * Distances(w).cwiseInverse());
}

double BarrierProblem::LeastBarrier(const PrimalDual& at) const {
  return std::clamp(10 * kEpsilon * MaxNorm(bounds_.cwiseProduct(at.z)), 1e-18, 1e-9);
}

Vector BarrierProblem::PushInside(const Vector& w, double share) const {
  return raphson::PushInside(w, lower_, upper_, Vector::Ones(w.size()), share);
}

Vector BarrierProblem::Gradient(const Point& point) const {
  Vector g = Vector::Zero(lower_.size());
  g.head(n_) = point.g.cwiseProduct(scales_.head(n_)) / units_.f;
  return g;
}

Vector BarrierProblem::Apply(const Matrix& jacobian, const Vector& dw) const {
  const Vector dc = raphson::Apply(jacobian, dw.head(n_).cwiseProduct(scales_.head(n_)));
  return dc.cwiseProduct(scales_.tail(m())) - dw.tail(m());
}

Vector BarrierProblem::ApplyTransposed(const Matrix& jacobian, const Vector& y) const {
  Vector product(lower_.size());
  product << raphson::ApplyTransposed(jacobian, y.cwiseProduct(scales_.tail(m())))
                 .cwiseProduct(scales_.head(n_)),
      -y.cwiseProduct(moving_.tail(m()));
  return product;
}

double BarrierProblem::Error(const PrimalDual& at, const Vector& slope, const Vector& h,
                             double mu) const {
  constexpr double kOrdinary = 100;
  const auto excuse = [](double sum, Index count) {
    return std::max(1.0, sum / static_cast<double>(std::max<Index>(1, count)) / kOrdinary);
  };
  const double dual = MaxNorm(slope - Spread(at.z)) /
                      excuse(at.y.lpNorm<1>() + at.z.sum(), at.y.size() + at.z.size());
  const double complementarity =
      MaxNorm(Distances(at.w).array() * at.z.array() - mu) / excuse(at.z.sum(), at.z.size());
  return std::max({dual, MaxNorm(h), complementarity});
}

double BarrierProblem::Error(const BarrierPoint& at, double mu) const {
  return Error(at, Gradient(at.point) + ApplyTransposed(*at.point.constraints.jacobian, at.y), at.h,
               mu);
}

Vector BarrierProblem::Variables(const Vector& w) const {
  return w.head(n_).cwiseProduct(units_.v.head(n_));
}

Vector BarrierProblem::Place(const Point& point) const {
  Vector w(lower_.size());
  w << point.x, point.constraints.c;
  return w.cwiseQuotient(units_.v).cwiseMax(lower_).cwiseMin(upper_);
}

BarrierPoint BarrierProblem::Join(PrimalDual at, Point point, bool resets_slacks) const {
  if (!point.is_defined()) return {std::move(at), {}, kInfinity, Vector::Constant(m(), kInfinity)};
  Vector h = point.constraints.c.cwiseQuotient(units_.v.tail(m()));
  for (Index i = 0; i < m(); ++i) {
    const Index k = n_ + i;
    double& s = at.w[k];
    const bool is_roomy = moving_[k] != 0 && h[i] - lower_[k] >= (s - lower_[k]) / 2 &&
                          upper_[k] - h[i] >= (upper_[k] - s) / 2;
    if (scales_[k] == 0 || (resets_slacks && is_roomy)) s = h[i];
    h[i] -= s;
  }
  const double f = point.f / units_.f;
  return {std::move(at), std::move(point), f, std::move(h)};
}

PrimalDual BarrierProblem::FromOwnUnits(const PrimalDual& own) const {
  const Vector of_multipliers = units_.OfMultipliers();
  return {.w = own.w.cwiseQuotient(units_.v),
          .y = own.y.cwiseQuotient(of_multipliers.tail(m())),
          .z = own.z.cwiseQuotient(Changes(of_multipliers).cwiseAbs())};
}

PrimalDual BarrierProblem::InOwnUnits(const PrimalDual& scaled) const {
  const Vector of_multipliers = units_.OfMultipliers();
  return {.w = scaled.w.cwiseProduct(units_.v),
          .y = scaled.y.cwiseProduct(of_multipliers.tail(m())),
          .z = scaled.z.cwiseProduct(Changes(of_multipliers).cwiseAbs())};
}

Point BarrierProblem::WithMultipliers(const BarrierPoint& at) const {
  const Vector of_multipliers = units_.OfMultipliers();
  Point point = at.point;
  point.constraints.y = at.y.cwiseProduct(of_multipliers.tail(m()));
  point.constraints.z = -Spread(at.z).cwiseProduct(of_multipliers).head(n_);
  return point;
}

}  // namespace raphson
