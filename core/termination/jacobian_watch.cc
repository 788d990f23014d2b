#include "raphson/core/termination/jacobian_watch.h"

#include <algorithm>

#include "raphson/core/linalg/general.h"
#include "raphson/core/termination/contradiction.h"
#include "raphson/core/termination/verdict.h"

namespace raphson {
namespace {

// Relative errors in the change that J predicts. An approximate Jacobian may lie between them.
constexpr double kAgreement = 0.01;
constexpr double kGrossError = 0.1;

}  // namespace

void JacobianWatch::Note(const GaussNewtonModel& model) {
  if (is_borne_out_ || !model.is_fresh()) return;
  const ResidualPoint& here = model.point();
  if (previous_.is_defined()) {
    const Vector predicted = Apply(model.jacobian(), here.x - previous_.x);
    is_borne_out_ = Norm(here.values - previous_.values - predicted) < kAgreement * Norm(predicted);
  }
  previous_ = is_borne_out_ ? ResidualPoint() : here;
}

std::optional<Ending> JacobianWatch::Contradiction(const GaussNewtonModel& model,
                                                   ResidualEvaluator& evaluator) const {
  if (is_borne_out_ || !model.is_fresh() || evaluator.jacobian_noise() > evaluator.noise()) {
    return std::nullopt;
  }
  const ResidualPoint& here = model.point();
  const Vector move = ProbingMove(here.x, ProbingSizes(here.x, model.extent()), model.box());
  if (move.isZero(0)) return std::nullopt;
  const Vector predicted = Apply(model.jacobian(), move);
  const double rounding = 100 * evaluator.noise() * Norm(model.residual_scale()) + kNearUnderflow;

  // The change that J leaves unexplained, unless a bend or a kink could account for it.
  const auto excess_over = [&](double t) -> std::optional<Vector> {
    const ResidualPoint ahead = evaluator.At(here.x + t * move);
    const ResidualPoint behind = evaluator.At(here.x - t * move);
    if (!ahead.is_defined() || !behind.is_defined()) return std::nullopt;
    const Vector odd = (ahead.values - behind.values) / 2 - t * predicted;
    const double even = Norm(ahead.values + behind.values - 2 * here.values);
    if (Norm(odd) <= kGrossError * t * Norm(predicted) + 10 * (even + rounding)) {
      return std::nullopt;
    }
    return odd / t;
  };
  // A real error is the same over half the distance; noise and third derivatives are not.
  const std::optional<Vector> whole = excess_over(1);
  const std::optional<Vector> half = whole ? excess_over(0.5) : std::nullopt;
  if (!half || !(Norm(*half - *whole) < Norm(*whole) / 10)) return std::nullopt;
  return Ending{.status = Status::kStalled,
                .message = std::string("the residual is small, but does not change as the Jacobian "
                                       "says; ") +
                           kCheckAdvice};
}

}  // namespace raphson
