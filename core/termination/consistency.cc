#include "raphson/core/termination/consistency.h"

#include <functional>
#include <map>
#include <optional>

#include "raphson/core/linalg/general.h"

namespace raphson {
namespace {

constexpr double kGrossError = 0.1;
constexpr double kPoorJacobian = 0.01;

// Central differences along a random direction. Its tests share their points.
class SlopeProbe {
 public:
  explicit SlopeProbe(const Model& model) : SlopeProbe(model, model.scale().ForProbes()) {}

  SlopeProbe(const Model& model, const Vector& sizes) : model_(model) {
    constexpr double kMove = 1e-5;  // About epsilon^(1/3), the best for a central difference.
    const Vector& x = here_.x;
    move_ = kMove * std::sqrt(x.size()) * RandomUnitVector(x.size()).cwiseProduct(sizes);
    move_ = Without(model.box().Reached(x, move_) || model.box().Reached(x, -move_), move_);
  }

  bool ContradictsGradient() {
    const auto rise = [&](double t) { return Vector::Constant(1, At(t).f - here_.f); };
    return Contradicts(rise, model_.gradient().transpose() * move_, kGrossError);
  }

  bool ContradictsJacobian(const Matrix& jacobian, double tolerance) {
    const auto change = [&](double t) -> Vector {
      if (!At(t).is_defined()) return Vector::Constant(here_.residuals.size(), kAbsent);
      return At(t).residuals - here_.residuals;
    };
    return Contradicts(change, Apply(jacobian, move_), tolerance);
  }

 private:
  // An objective's point has its value alone.
  const Point& At(double t) {
    const auto [entry, is_new] = points_.try_emplace(t);
    if (is_new) {
      const Vector x = here_.x + t * move_;
      Evaluator& evaluator = model_.evaluator();
      entry->second =
          here_.residuals.size() > 0 ? evaluator.At(x) : Point{.f = evaluator.ValueAt(x)};
    }
    return entry->second;
  }

  // `change` gives the function at a multiple of the move, less the function here.
  bool Contradicts(const std::function<Vector(double t)>& change, const Vector& predicted,
                   double tolerance) const {
    if (move_.isZero(0)) return false;
    // The slope over t times the move, if it is not the predicted one.
    const auto slope_over = [&](double t) -> std::optional<Vector> {
      const Vector ahead = change(t);
      const Vector behind = change(-t);
      Vector slope = (ahead - behind) / (2 * t);
      const double doubt = 10 * (Norm(ahead + behind) + model_.ValueNoise() + kNearUnderflow) / t;
      if (Norm(slope - predicted) > tolerance * Norm(predicted) + doubt) return slope;
      return std::nullopt;
    };
    // A true slope is the same over half the distance. Noise, third derivatives and poles are not.
    const std::optional<Vector> whole = slope_over(1);
    const std::optional<Vector> half = whole ? slope_over(0.5) : std::nullopt;
    return half && Norm(*half - *whole) <= tolerance * Norm(*whole);
  }

  const Model& model_;
  const Point& here_ = model_.point();
  Vector move_;
  std::map<double, Point> points_;
};

}  // namespace

bool IsGradientContradicted(const Model& model) { return SlopeProbe(model).ContradictsGradient(); }

bool IsJacobianContradicted(const GaussNewtonModel& model) {
  return model.point().f > 0 && !model.has_confirmed_derivatives() &&
         !model.evaluator().measures_slopes() &&
         SlopeProbe(model).ContradictsJacobian(model.jacobian(), kGrossError);
}

// A wrong Jacobian may have kept a variable from ever showing its size.
bool IsJacobianPoor(const GaussNewtonModel& model) {
  return SlopeProbe(model, model.evaluator().steps().At(model.point().x))
      .ContradictsJacobian(model.jacobian(), kPoorJacobian);
}

bool IsFitContradicted(const GaussNewtonModel& model, bool refuses_poor_jacobian) {
  // A run that has been far out has sizes for probes that would pass over every feature.
  SlopeProbe probe(model, model.scale().ForProbes().cwiseMin(model.scale().Typical()));
  return probe.ContradictsGradient() ||
         (refuses_poor_jacobian && probe.ContradictsJacobian(model.jacobian(), kPoorJacobian));
}

}  // namespace raphson
