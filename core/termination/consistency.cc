#include "raphson/core/termination/consistency.h"

#include <functional>

#include "raphson/core/linalg/general.h"

namespace raphson {
namespace {

// `change` gives the function at x less the function here.
bool IsContradicted(const Model& model, const std::function<Vector(const Vector& x)>& change,
                    const LinearMap& derivative) {
  constexpr double kMove = 1e-5;  // About epsilon^(1/3), the best for a central difference.
  constexpr double kGrossError = 0.1;
  const Vector& x = model.point().x;
  Vector move = kMove * std::sqrt(x.size()) *
                RandomUnitVector(x.size()).cwiseProduct(model.scale().ForProbes());
  move = Without(model.box().Reached(x, move) || model.box().Reached(x, -move), move);
  if (move.isZero(0)) return false;
  const Vector predicted = derivative(move);

  // The central difference over t moves, if it clearly differs from the prediction.
  const auto slope_over = [&](double t) -> std::optional<Vector> {
    const Vector ahead = change(x + t * move);
    const Vector behind = change(x - t * move);
    Vector slope = (ahead - behind) / (2 * t);
    const double doubt = 10 * (Norm(ahead + behind) + model.ValueNoise() + kNearUnderflow) / t;
    if (Norm(slope - predicted) > kGrossError * Norm(predicted) + doubt) return slope;
    return std::nullopt;
  };
  // A true slope is the same over half the distance. Noise, third derivatives and poles are not.
  const std::optional<Vector> whole = slope_over(1);
  const std::optional<Vector> half = whole ? slope_over(0.5) : std::nullopt;
  return half && Norm(*half - *whole) <= kGrossError * Norm(*whole);
}

}  // namespace

bool IsGradientContradicted(const Model& model) {
  const auto rise = [&](const Vector& x) {
    return Vector::Constant(1, model.evaluator().ValueAt(x) - model.point().f);
  };
  return IsContradicted(model, rise, [&](const Vector& move) -> Vector {
    return model.gradient().transpose() * move;
  });
}

bool IsJacobianContradicted(const GaussNewtonModel& model) {
  const Point& here = model.point();
  if (here.f == 0 || model.has_confirmed_derivatives() ||
      model.evaluator().accuracy() == Accuracy::kFiniteDifference) {
    return false;
  }
  const auto change = [&](const Vector& x) -> Vector {
    const Point there = model.evaluator().At(x);
    if (!there.is_defined()) return Vector::Constant(here.residuals.size(), kAbsent);
    return there.residuals - here.residuals;
  };
  return IsContradicted(model, change,
                        [&](const Vector& move) { return Apply(model.jacobian(), move); });
}

}  // namespace raphson
