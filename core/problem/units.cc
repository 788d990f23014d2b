#include "raphson/core/problem/units.h"

#include <algorithm>

namespace raphson {
namespace {

double PowerOfTwo(double value) {
  constexpr double kLargestExponent = 400;
  return std::exp2(std::clamp(std::round(std::log2(value)), -kLargestExponent, kLargestExponent));
}

// The unit in which a size lies between `least` and `most`.
double UnitFor(double size, double least, double most) {
  if (!(size > 0)) return 1;
  return PowerOfTwo(size / std::clamp(size, least, most));
}

double FunctionUnit(double size) { return UnitFor(size, 1, 100); }

}  // namespace

Vector TypicalSizes(const Vector& x0, const Vector& lower, const Vector& upper) {
  const Eigen::ArrayXd x = x0;
  const Eigen::ArrayXd known = (lower.array() < x && x < upper.array()).select(x.abs().min(1), 0);
  const Eigen::ArrayXd width = upper - lower;
  const double guess = MaxNorm(known) > 0 ? MaxNorm(known) : 1;
  return (known > 0).select(known, (width > 0).select(width.min(guess), guess));
}

Vector VariableUnits(const Vector& x, const Vector& typical) {
  return x.cwiseAbs().cwiseMax(typical).unaryExpr(
      [](double size) { return UnitFor(size, 0.01, 100); });
}

// A constraint's size is its largest slope. Where that is small, its distance from its limit may
// show that the slope is only small here.
Units UnitsAt(const Point& point, const Vector& typical, const Vector& lower, const Vector& upper) {
  const Vector of_x = VariableUnits(point.x, typical);
  const Vector& c = point.constraints.c;
  const Vector distances = (c - lower).cwiseAbs().cwiseMin((c - upper).cwiseAbs());
  Vector sizes = distances.cwiseMin(1);
  ForEachEntry(*point.constraints.jacobian, [&](Index i, Index j, double slope) {
    sizes[i] = std::max(sizes[i], std::abs(slope) * of_x[j]);
  });
  Units units{.f = FunctionUnit(MaxNorm(point.g.cwiseProduct(of_x))),
              .v = Vector(of_x.size() + c.size())};
  units.v << of_x, sizes.unaryExpr([](double size) { return UnitFor(size, 1, 100); });
  return units;
}

bool AdaptUnits(const Units& suitable, const Vector& least, double curvature, Index n,
                Units& units) {
  bool has_changed = false;
  const auto adapt = [&](double target, double slack, double& unit) {
    if (target < slack * unit && unit < slack * target) return;
    unit = target;
    has_changed = true;
  };
  for (Index k = 0; k < units.v.size(); ++k) {
    adapt(k < n ? suitable.v[k] : std::max(suitable.v[k], least[k - n]), k < n ? 16 : 1000,
          units.v[k]);
  }
  const double floor = curvature > 0 ? std::min(units.f, FunctionUnit(curvature * units.f)) : 0;
  adapt(std::max(suitable.f, floor), 1000, units.f);
  return has_changed;
}

Vector PushInside(const Vector& v, const Vector& lower, const Vector& upper, const Vector& units,
                  double share) {
  Vector inside = v;
  for (Index k = 0; k < v.size(); ++k) {
    const auto gap = [&](double bound) {
      if (std::isinf(bound)) return 0.0;
      return share * std::min(std::max(units[k], std::abs(bound)), upper[k] - lower[k]);
    };
    inside[k] = std::min(std::max(v[k], lower[k] + gap(lower[k])), upper[k] - gap(upper[k]));
  }
  return inside;
}

}  // namespace raphson
