#include "raphson/core/termination/luck.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "raphson/core/linalg/krylov.h"

namespace raphson {
namespace {

constexpr int kProbes = 4;
constexpr double kStride = 64 * kEpsilon;

// Towards zero, where doubles lie no further apart, so that its multiples are exact moves.
Vector Stride(const Vector& x, const Box& box) {
  const Vector generic = RandomUnitVector(x.size()).cwiseAbs();
  const Vector stride = (x - kStride / generic.maxCoeff() * generic.cwiseProduct(x)).eval() - x;
  return Without(box.Reached(x, kProbes * stride), stride);
}

}  // namespace

std::optional<Ending> FindLuck(const Passing& passing, const Vector& x, const Box& box,
                               double gtol) {
  if (!(kEpsilon * passing.terms > gtol) || passing.value.isZero(0)) return std::nullopt;

  // Over such short strides the true vector is linear, so second differences hold only rounding.
  const Vector stride = Stride(x, box);
  Vector last = passing.value;
  Vector last_change;
  double rounding = 0;
  for (int count = 1; count <= kProbes; ++count) {
    Vector next = passing.at(x + count * stride);
    if (next.size() == 0) break;
    Vector change = next - last;
    if (count > 1) rounding = std::max(rounding, Norm(change - last_change) / 4);
    last = std::move(next);
    last_change = std::move(change);
  }
  if (rounding <= gtol) return std::nullopt;
  return Ending{
      .status = Status::kPrecisionLimit,
      .message = fmt::format("the {} norm is {:.3g}, but rounding changes it by {:.3g} > {}",
                             passing.name, Norm(passing.value), rounding, gtol),
      .keeps_point = true};
}

std::optional<Ending> FindLuck(Evaluator& evaluator, const Point& point, const Mask& held,
                               double terms, double gtol) {
  const auto gradient = [&](const Vector& x) {
    const Point there = evaluator.At(x);
    return there.is_defined() ? Without(held, there.g) : Vector();
  };
  return FindLuck(
      {.name = "gradient", .value = Without(held, point.g), .terms = terms, .at = gradient},
      point.x, evaluator.box(), gtol);
}

}  // namespace raphson
