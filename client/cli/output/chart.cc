#include "raphson/cli/output/chart.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <set>

namespace raphson::cli {
namespace {

constexpr double kWidth = 860;
constexpr double kLeft = 84;
constexpr double kRight = 650;
constexpr double kFirstTop = 48;
constexpr double kGap = 58;  // Under a panel, for its ticks and its label.

// Okabe and Ito's colours, which most people can tell apart; dashes do the rest.
std::string_view Colour(int series) {
  constexpr std::array kColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                   "#e69f00", "#56b4e9", "#333333"};
  return kColours[series % kColours.size()];
}

std::string Stroke(int series) {
  constexpr std::array kDashes = {"none", "none", "7 3", "2 3", "9 3 2 3"};
  return fmt::format(R"(fill="none" stroke="{}" stroke-width="2" stroke-dasharray="{}")",
                     Colour(series), kDashes[series % kDashes.size()]);
}

std::string Escaped(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    if (letter == '<' || letter == '>' || letter == '&') {
      escaped += fmt::format("&#{};", static_cast<int>(letter));
    } else {
      escaped += static_cast<unsigned char>(letter) < ' ' ? ' ' : letter;  // XML has no controls.
    }
  }
  return escaped;
}

std::vector<double> Ticks(const Axis& axis) {
  constexpr int kMaxTicks = 8;
  const auto scale = [&](double value) { return axis.is_log2 ? std::log2(value) : value; };
  const double raw_step = (scale(axis.upper) - scale(axis.lower)) / kMaxTicks;
  const double decade = std::pow(10, std::floor(std::log10(raw_step)));
  const double round = decade * (raw_step <= 2 * decade ? 2 : raw_step <= 5 * decade ? 5 : 10);
  const double step = axis.is_log2 ? std::ceil(raw_step) : round;
  const double first = std::ceil(scale(axis.lower) / step);
  std::vector<double> ticks;
  for (int k = 0; k <= kMaxTicks && (first + k) * step <= scale(axis.upper); ++k) {
    ticks.push_back(axis.is_log2 ? std::exp2((first + k) * step) : (first + k) * step);
  }
  return ticks;
}

double Fraction(const Axis& axis, double value) {
  if (axis.is_log2) return std::log(value / axis.lower) / std::log(axis.upper / axis.lower);
  return (value - axis.lower) / (axis.upper - axis.lower);
}

}  // namespace

Axis Axis::Around(std::string label, std::span<const double> values) {
  double lower = std::numeric_limits<double>::infinity();
  double upper = -lower;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    lower = std::min(lower, value);
    upper = std::max(upper, value);
  }
  if (lower > upper) return {.label = std::move(label)};
  const double margin =
      std::max((upper - lower) / 25, upper == 0 && lower == 0 ? 1 : 1e-9 * std::abs(upper));
  return {.label = std::move(label), .lower = lower - margin, .upper = upper + margin};
}

Chart::Chart(std::string_view title) : bottom_(kFirstTop - kGap) {
  Text({kLeft, 28}, R"(font-size="16" font-weight="bold")", title);
}

void Chart::AddPanel(double height, Axis x, Axis y) {
  x_ = std::move(x);
  y_ = std::move(y);
  top_ = bottom_ + kGap;
  bottom_ = top_ + height;
  std::string grid;
  for (const double tick : Ticks(x_)) {
    const double at = Place({tick, y_.lower}).x;
    grid += fmt::format("M{:.1f} {}V{}", at, top_, bottom_);
    Text({at, bottom_ + 18}, R"(text-anchor="middle")", fmt::format("{:.10g}", tick));
  }
  for (const double tick : Ticks(y_)) {
    const double at = Place({x_.lower, tick}).y;
    grid += fmt::format("M{} {:.1f}H{}", kLeft, at, kRight);
    Text({kLeft - 7, at + 4}, R"(text-anchor="end")", fmt::format("{:.10g}", tick));
  }
  body_ += fmt::format(R"(<path d="{}" stroke="#e4e4e4"/>)"
                       "\n",
                       grid);
  body_ += fmt::format(R"(<path d="M{} {}V{}H{}" fill="none" stroke="#666"/>)"
                       "\n",
                       kLeft, top_, bottom_, kRight);
  Text({(kLeft + kRight) / 2, bottom_ + 40}, R"(text-anchor="middle")", x_.label);
  Text({-(top_ + bottom_) / 2, 18}, R"svg(text-anchor="middle" transform="rotate(-90)")svg",
       y_.label);
}

void Chart::Line(std::span<const Point> points, int series) {
  std::string path;
  char command = 'M';
  for (const Point point : points) {
    const auto [x, y] = Place(point);
    const bool is_known = std::isfinite(x + y);
    if (is_known) path += fmt::format("{}{:.1f} {:.1f}", command, x, y);
    command = is_known ? 'L' : 'M';
  }
  body_ += fmt::format("<path d=\"{}\" {}/>\n", path, Stroke(series));
}

// One mark for each pixel that is hit, so that a million rows make a small file.
void Chart::Scatter(std::span<const Point> points, int series) {
  std::set<std::pair<long, long>> pixels;
  for (const Point point : points) {
    if (const auto [x, y] = Place(point); std::isfinite(x + y)) {
      pixels.emplace(std::lround(x), std::lround(y));
    }
  }
  std::string path;
  for (const auto& [x, y] : pixels) path += fmt::format("M{} {}h0", x, y);
  body_ += fmt::format(
      R"(<path d="{}" stroke="{}" stroke-width="{}" stroke-linecap="round" opacity="0.75"/>)"
      "\n",
      path, Colour(series), pixels.size() > 2000 ? 2 : 6);
}

void Chart::AddLegend(std::string_view label, int series, bool is_line) {
  const double y = kFirstTop + 10 + 22 * legend_rows_++;
  body_ += is_line ? fmt::format("<path d=\"M{} {}h30\" {}/>\n", kRight + 16, y, Stroke(series))
                   : fmt::format("<circle cx=\"{}\" cy=\"{}\" r=\"3\" fill=\"{}\"/>\n", kRight + 31,
                                 y, Colour(series));
  Text({kRight + 54, y + 4}, "", label);
}

std::string Chart::Svg() const {
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>
{2}</svg>
)",
      kWidth, bottom_ + kGap, body_);
}

Point Chart::Place(Point point) const {
  return {.x = kLeft + (kRight - kLeft) * Fraction(x_, point.x),
          .y = bottom_ - (bottom_ - top_) * Fraction(y_, point.y)};
}

void Chart::Text(Point at, std::string_view attributes, std::string_view text) {
  body_ += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", at.x, at.y, attributes,
                       Escaped(text));
}

}  // namespace raphson::cli
