#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

// Small charts as SVG. All text is escaped, so it may come from users.

namespace raphson::cli {

struct Point {
  double x = 0;
  double y = 0;
};

struct Axis {
  std::string label;
  double lower = 0;
  double upper = 1;
  bool is_log2 = false;  // The ticks are then powers of 2.

  // An axis that holds all the finite values, with a margin.
  static Axis Around(std::string label, std::span<const double> values);
};

// Panels of one width, stacked from the top. Drawing goes to the panel that was added last. A
// `series` picks the colour and the dashes.
class Chart {
 public:
  explicit Chart(std::string_view title);

  void AddPanel(double height, Axis x, Axis y);
  void Line(std::span<const Point> points, int series);
  void Scatter(std::span<const Point> points, int series);
  void AddLegend(std::string_view label, int series, bool is_line);

  std::string Svg() const;

 private:
  Point Place(Point point) const;
  void Text(Point at, std::string_view attributes, std::string_view text);

  std::string body_;
  Axis x_;
  Axis y_;
  double top_ = 0;
  double bottom_ = 0;
  int legend_rows_ = 0;
};

}  // namespace raphson::cli
