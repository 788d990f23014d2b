#include "raphson/core/problem/units.h"

#include <algorithm>

#include "raphson/core/linalg/general.h"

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

// The ranges of ordinary sizes are tuned on CUTEst, in its own units and in random ones.
double FunctionUnit(double size) { return UnitFor(size, 1, 100); }

}  // namespace

Vector TypicalSizes(const Vector& x0, const Vector& lower, const Vector& upper) {
  constexpr double kRounding = 1e-14;  // Beside the others, such a start is a zero.
  const Eigen::ArrayXd x = x0;
  const Eigen::ArrayXd known =
      (lower.array() < x && x < upper.array() && x.abs() > kRounding * std::min(1.0, MaxNorm(x)))
          .select(x.abs().min(1), 0);
  const Eigen::ArrayXd width = upper - lower;
  const double guess = MaxNorm(known) > 0 ? MaxNorm(known) : 1;
  return (known > 0).select(known, (width > 0).select(width.min(guess), guess));
}

Vector RaiseTypicalSizes(const Point& start, Vector typical) {
  constexpr double kNoEffect = 1e-8;
  constexpr double kFairEffect = 1e-2;
  const Vector sizes = start.x.cwiseAbs().cwiseMax(typical);
  const Matrix& jacobian = *start.constraints.jacobian;
  const Vector terms = ApplyMagnitudes(jacobian, sizes).array() + kNearUnderflow;
  Vector shares = start.g.cwiseAbs().cwiseProduct(sizes);
  shares /= shares.sum() + kNearUnderflow;
  ForEachEntry(jacobian, [&](Index i, Index j, double slope) {
    shares[j] = std::max(shares[j], std::abs(slope) * sizes[j] / terms[i]);
  });
  const double largest = MaxNorm(typical);
  for (Index j = 0; j < typical.size(); ++j) {
    if (!(0 < shares[j] && shares[j] < kNoEffect)) continue;
    typical[j] = std::min(largest, typical[j] * kFairEffect / shares[j]);
  }
  return typical;
}

Vector VariableUnits(const Vector& x, const Vector& typical) {
  return x.cwiseAbs().cwiseMax(typical).unaryExpr(
      [](double size) { return UnitFor(size, 0.01, 1e4); });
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
  units.v << of_x, sizes.unaryExpr(&FunctionUnit);
  return units;
}

bool AdaptUnits(const Units& suitable, const Vector& least, double f_terms, Index n, Units& units) {
  constexpr double kVariableSlack = 16;
  constexpr double kFunctionSlack = 1000;
  bool has_changed = false;
  const auto adapt = [&](double target, double slack, double& unit) {
    if (target < slack * unit && unit < slack * target) return;
    unit = target;
    has_changed = true;
  };
  for (Index j = 0; j < n; ++j) adapt(suitable.v[j], kVariableSlack, units.v[j]);
  const auto adapt_function = [&](double target, double& unit) {
    adapt(std::min(target, std::max(1.0, unit)), kFunctionSlack, unit);
  };
  for (Index i = 0; i < least.size(); ++i) {
    adapt_function(std::max(suitable.v[n + i], least[i]), units.v[n + i]);
  }
  if (f_terms > 0) adapt_function(FunctionUnit(f_terms), units.f);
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
