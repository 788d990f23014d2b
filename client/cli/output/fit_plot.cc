#include "raphson/cli/output/fit_plot.h"

#include <algorithm>
#include <cmath>

#include "raphson/cli/output/chart.h"
#include "raphson/core/formula/parser.h"
#include "raphson/core/text/utf8.h"

namespace raphson::cli {
namespace {

std::vector<Point> Zip(const std::vector<double>& xs, const std::vector<double>& ys) {
  std::vector<Point> points(xs.size());
  for (std::size_t k = 0; k < xs.size(); ++k) points[k] = {.x = xs[k], .y = ys[k]};
  return points;
}

std::string Shortened(std::string_view text, std::size_t bytes) {
  text = Trimmed(text);
  return std::string(Prefix(text, bytes)) + (text.size() > bytes ? "..." : "");
}

// Where the "=" is, and the columns after it.
struct ModelStructure {
  std::size_t equals = 0;
  std::vector<std::size_t> predictors;
};

ModelStructure AnalyzeModel(const std::string& model, const formula::Data& data) {
  formula::Lexer lexer(model, "the model");
  formula::Token token = lexer.Next();
  while (token.kind != formula::Token::Kind::kEnd && token.symbol != '=') token = lexer.Next();
  ModelStructure structure{.equals = token.offset};
  for (const formula::Token& name :
       formula::NamesIn(std::string_view(model).substr(token.offset), "the model")) {
    const auto found = std::ranges::find(data.names, name.name);
    if (found != data.names.end()) structure.predictors.push_back(found - data.names.begin());
  }
  return structure;
}

}  // namespace

std::string PlotFit(const std::string& model, const std::vector<std::string>& parameters,
                    const std::vector<double>& x, const formula::Data& data,
                    const std::vector<double>& sigmas) {
  constexpr int kCurvePoints = 600;
  const auto [observed, fitted] = formula::EvaluateSides(model, parameters, x, data);
  const auto [equals, predictors] = AnalyzeModel(model, data);
  const bool has_curve = predictors.size() == 1;
  const std::vector<double>& along = has_curve ? data.columns[predictors[0]] : fitted;
  const Axis x_axis = Axis::Around(has_curve ? data.names[predictors[0]] : "fitted value", along);

  const auto [lower, upper] = std::ranges::minmax(along);
  std::vector<double> grid(kCurvePoints);
  for (int k = 0; k < kCurvePoints; ++k)
    grid[k] = std::lerp(lower, upper, k / (kCurvePoints - 1.0));
  std::vector<double> curve = grid;
  if (has_curve) {
    curve = formula::EvaluateSides(model, parameters, x,
                                   {.names = data.names, .columns = {data.names.size(), grid}})
                .right;
  }

  std::vector<double> heights = observed;
  heights.insert(heights.end(), fitted.begin(), fitted.end());
  const Axis y_axis = Axis::Around(Shortened(model.substr(0, equals), 40), heights);
  for (double& height : curve) {
    height = y_axis.lower <= height && height <= y_axis.upper ? height : NAN;  // As at a pole.
  }
  std::vector<double> residuals(observed.size());
  for (std::size_t k = 0; k < residuals.size(); ++k) {
    residuals[k] = (observed[k] - fitted[k]) / (sigmas.empty() ? 1 : sigmas[k]);
  }

  Chart chart(Shortened(model, 75));
  chart.AddPanel(320, x_axis, y_axis);
  chart.Scatter(Zip(along, observed), 0);
  chart.Line(Zip(grid, curve), 1);
  chart.AddLegend("data", 0, false);
  chart.AddLegend("fit", 1, true);
  const std::vector<Point> residual_points = Zip(along, residuals);
  residuals.push_back(0);
  chart.AddPanel(140, x_axis,
                 Axis::Around(sigmas.empty() ? "residual" : "residual / sigma", residuals));
  chart.Line(std::vector<Point>{{x_axis.lower, 0}, {x_axis.upper, 0}}, 1);
  chart.Scatter(residual_points, 0);
  return chart.Svg();
}

}  // namespace raphson::cli
