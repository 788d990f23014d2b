#include "raphson/cli/output/fit_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "raphson/cli/output/output.h"
#include "raphson/core/text/utf8.h"

namespace raphson::cli {
namespace {

std::string Figure(double value, std::string_view form) {
  return std::isfinite(value) ? fmt::format(fmt::runtime(form), value) : "-";
}

std::string NoErrorReason(const v1::Result& result, int k) {
  if (k < result.active_bounds_size() && result.active_bounds(k) != v1::BOUND_UNSPECIFIED) {
    return "on its bound";
  }
  const auto has_it = [k](const v1::VariableSet& set) {
    return std::ranges::count(set.indices(), k) > 0;
  };
  return std::ranges::any_of(result.uncertainty().indistinguishable(), has_it) ? "undetermined"
                                                                               : "-";
}

}  // namespace

void PrintUncertainty(const v1::Result& result, const View& view) {
  constexpr int kMaxCorrelated = 12;  // Beyond this, only --json has the correlations.
  const v1::Uncertainty& uncertainty = result.uncertainty();
  const int n = result.x_size();
  std::size_t width = 13;
  for (const std::string& name : view.names) width = std::max(width, DisplayWidth(name));

  PrintLine("");
  PrintLine(fmt::format("  {:<{}}  {:>18}  {:>14}{}", "parameter", width, "value", "standard error",
                        1 < n && n <= kMaxCorrelated ? "  correlations" : ""));
  for (int k = 0; k < n; ++k) {
    const double error = uncertainty.standard_errors(k);
    std::string row =
        fmt::format("  {:<{}}  {:>18.11g}  {:>14}", view.names[k], width, result.x(k),
                    std::isfinite(error) ? Figure(error, "{:.5g}") : NoErrorReason(result, k));
    for (int other = 0; other <= k && 1 < n && n <= kMaxCorrelated; ++other) {
      row += fmt::format("  {:>6}", Figure(uncertainty.correlations(k * n + other), "{:.3f}"));
    }
    PrintLine(row);
  }
  PrintLine("");
  PrintLine(fmt::format("  residual sum of squares {:.11g}, with {} degrees of freedom",
                        uncertainty.residual_sum_of_squares(), uncertainty.degrees_of_freedom()));
  for (const v1::VariableSet& set : uncertainty.indistinguishable()) {
    std::vector<std::string> names;
    for (const int k : set.indices()) names.push_back(view.names[k]);
    PrintWrapped("  ",
                 names.size() == 1
                     ? fmt::format("The data do not determine {}: it has no effect here.", names[0])
                     : fmt::format("The data cannot tell these parameters apart: {}. Other values "
                                   "would fit as well.",
                                   fmt::join(names, ", ")));
  }
}

}  // namespace raphson::cli
