#include "raphson/core/termination/root_judge.h"

#include <fmt/format.h>

#include <utility>

#include "raphson/core/termination/luck.h"
#include "raphson/core/termination/residual_measures.h"

namespace raphson {
namespace {

Ending Converged(std::string message) {
  return {.status = Status::kConverged, .message = std::move(message)};
}

}  // namespace

void RootJudge::Note() {
  if (std::isnan(start_norm_)) {
    start_norm_ = model_.point().norm;
    start_size_ = Norm(model_.point().x);
  }
  jacobian_watch_.Note(model_);
}

std::optional<Ending> RootJudge::Judge(bool is_at_floor) {
  const ResidualPoint& here = model_.point();
  const std::optional<double> gtol = criteria_.gtol;
  const double measure = goal_ == Goal::kRoot ? here.norm : model_.gradient_norm();
  if (gtol && goal_ == Goal::kRoot && measure <= *gtol) {
    const Passing passing{.name = "residual",
                          .value = here.values,
                          .terms = Norm(model_.residual_scale()),
                          .at = [&](const Vector& x) {
                            const ResidualPoint there = evaluator_.At(x);
                            return there.is_defined() ? there.values : Vector();
                          }};
    return FindLuck(passing, here.x, model_.box(), *gtol)
        .value_or(Converged(fmt::format("the residual norm is {:.3g} <= {}", measure, *gtol)));
  }
  if (here.norm == 0) return Converged("the residual is exactly 0");

  // Far enough out, any F is small beside |J| |x|: 2 + sin x is, at 1e16.
  const bool has_diverged = Norm(here.x) > 1e6 * start_size_ && here.norm > 1e-3 * start_norm_;
  if (has_diverged) return std::nullopt;
  if (!gtol && RootError(model_) <= kRootTolerance) {
    model_.Refresh();
    if (const double error = RootError(model_); error <= kRootTolerance) {
      return Converged(fmt::format("the relative residual is {:.3g} <= {}", error, kRootTolerance));
    }
  }
  if (!is_at_floor) return std::nullopt;
  const double error = RootErrorAtFloor(model_, criteria_.floor_tolerance);
  if (!(error <= criteria_.floor_tolerance)) return std::nullopt;
  if (gtol && measure > *gtol) {
    return Ending{
        .status = Status::kPrecisionLimit,
        .message = fmt::format("rounding keeps the {} norm at {:.3g} > {}",
                               goal_ == Goal::kRoot ? "residual" : "gradient", measure, *gtol)};
  }
  return Converged(
      fmt::format("rounding has ended progress, and the relative residual is {:.3g} <= {:.3g}",
                  error, criteria_.floor_tolerance));
}

}  // namespace raphson
