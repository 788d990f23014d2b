#pragma once

#include <string>
#include <vector>

#include "raphson/core/formula/problems.h"

namespace raphson::cli {

// Data, fit and residuals as SVG. If the model's right side has one column, that is the horizontal
// axis; otherwise the fitted value is. `sigmas` may be empty.
std::string PlotFit(const std::string& model, const std::vector<std::string>& parameters,
                    const std::vector<double>& x, const formula::Data& data,
                    const std::vector<double>& sigmas);

}  // namespace raphson::cli
