#include "raphson/cli/output/solve_text.h"

#include <fmt/format.h>

#include <algorithm>

#include "raphson/cli/output/fit_text.h"
#include "raphson/cli/output/output.h"
#include "raphson/wire/names.h"
#include "raphson/wire/span.h"

namespace raphson::cli {
namespace {

constexpr std::string_view kRow = "{:>9}  {:>17}  {:>13}  {:>9}  {:>14}{}";

std::string Cell(bool is_known, double value, int decimals) {
  return is_known ? fmt::format("{:.{}e}", value, decimals) : "-";
}

void PrintField(std::string_view name, std::string_view value) {
  PrintWrapped(fmt::format("  {:<15}", name), value);
}

void PrintPoint(const v1::Result& result, const View& view) {
  constexpr std::size_t kMaxNamed = 30;
  const auto& bounds = result.active_bounds();
  if (view.names.empty() || view.names.size() > kMaxNamed) {
    PrintField("x", Abridged(wire::AsSpan(result.x())));
    if (bounds.empty()) return;
    PrintField("on bounds",
               fmt::format("lower {}, upper {}", std::ranges::count(bounds, v1::BOUND_LOWER),
                           std::ranges::count(bounds, v1::BOUND_UPPER)));
    return;
  }
  for (int k = 0; k < result.x_size(); ++k) {
    const bool is_bound = !bounds.empty() && bounds[k] != v1::BOUND_UNSPECIFIED;
    PrintLine(
        fmt::format("  {} = {:.15g}{}", view.names[k], result.x(k),
                    is_bound ? ", on its " + wire::Name(result.active_bounds(k)) + " bound" : ""));
  }
  PrintLine("");
}

}  // namespace

void PrintTableHeader(v1::Goal goal, bool with_x) {
  PrintLine(fmt::format(kRow, "iteration", goal == v1::GOAL_ROOT ? "residual norm" : "f",
                        "gradient norm", "step", "regularization", with_x ? "  x" : ""));
}

void PrintTableRow(const v1::Progress& progress, v1::Goal goal) {
  std::string notes;
  if (progress.x_size() > 0) notes += "  " + Abridged(wire::AsSpan(progress.x()));
  if (!progress.accepted()) notes += "  rejected";
  PrintLine(fmt::format(kRow, progress.iteration(),
                        goal == v1::GOAL_ROOT
                            ? Cell(progress.has_residual_norm(), progress.residual_norm(), 9)
                            : Cell(progress.has_f(), progress.f(), 9),
                        Cell(progress.has_gradient_norm(), progress.gradient_norm(), 2),
                        Cell(progress.has_step_norm(), progress.step_norm(), 2),
                        Cell(progress.has_regularization(), progress.regularization(), 2), notes));
}

void PrintResult(const v1::Result& result, const View& view) {
  const v1::Goal goal = view.goal;
  const v1::Effort& effort = result.effort();
  const v1::EvaluationCounts& counts = effort.evaluations();
  PrintLine("");
  PrintWrapped(wire::Name(result.status()) + ": ", result.message());
  if (!result.has_uncertainty() && result.x_size() > 0) PrintPoint(result, view);
  if (result.has_f()) PrintField("f", fmt::format("{:.15g}", result.f()));
  if (result.has_residual_norm()) {
    PrintField("residual norm", fmt::format("{:.15g}", result.residual_norm()));
  }
  if (result.has_gradient_norm()) {
    PrintField("gradient norm", fmt::format("{:.3g}", result.gradient_norm()));
  }
  if (result.curvature() != v1::CURVATURE_UNSPECIFIED) {
    PrintField("curvature", wire::Name(result.curvature()));
  }
  PrintField("work", fmt::format("iterations {}, factorizations {}, seconds {:.3g}",
                                 result.iterations(), effort.factorizations(), effort.seconds()));
  PrintField("evaluations",
             fmt::format(fmt::runtime(goal == v1::GOAL_MINIMUM
                                          ? "value {}, gradient {}, Hessian {}"
                                          : "residual {}, Jacobian {}, second order {}"),
                         counts.value(), counts.gradient(), counts.hessian()));
  for (const std::string& warning : result.warnings()) PrintField("warning", warning);
  if (result.derivative_check().passed()) {
    PrintField("derivatives", result.derivative_check().message());
  }
  if (view.rows) {
    PrintField("rows", fmt::format("{} used, {} skipped for a missing value", *view.rows,
                                   view.skipped_rows));
  }
  if (result.has_uncertainty()) PrintUncertainty(result, view);
}

}  // namespace raphson::cli
