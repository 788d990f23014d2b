#include "raphson/core/termination/contradiction.h"

#include "raphson/core/linalg/krylov.h"
#include "raphson/core/termination/verdict.h"

namespace raphson {

Vector ProbingMove(const Vector& x, const Vector& sizes, const Box& box) {
  constexpr double kOfSize = 1e-5;
  const Vector move =
      kOfSize * std::sqrt(x.size()) * RandomUnitVector(x.size()).cwiseProduct(sizes);
  return Without(box.Reached(x, move) || box.Reached(x, -move), move);
}

std::optional<Ending> FindContradiction(const std::function<double(const Vector&)>& rise,
                                        const Vector& x, const Vector& sizes,
                                        const Vector& gradient, const Box& box, double rounding) {
  const Vector move = ProbingMove(x, sizes, box);
  if (move.isZero(0)) return std::nullopt;

  // The unexplained slope, or 0.
  const auto slope_over = [&](double t) {
    const double ahead = rise(x + t * move);
    const double behind = rise(x - t * move);
    const double odd = (ahead - behind) / 2 - t * gradient.dot(move);
    return std::abs(odd) > 10 * (std::abs(ahead + behind) + rounding + kNearUnderflow) ? odd / t
                                                                                       : 0;
  };
  // A real slope is the same over half the distance; noise and third derivatives are not.
  const double slope = slope_over(1);
  if (slope == 0 || !(std::abs(slope_over(0.5) - slope) < std::abs(slope) / 10)) {
    return std::nullopt;
  }
  return Ending{.status = Status::kStalled,
                .message = std::string("the derivatives say that the point is stationary, but the "
                                       "values still have a slope; ") +
                           kCheckAdvice};
}

}  // namespace raphson
