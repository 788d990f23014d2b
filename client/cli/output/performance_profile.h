#pragma once

#include <string>
#include <vector>

namespace raphson::cli {

// Dolan and More's performance profile: for each method, the share of problems that it solves
// within a factor of the best method's cost.
class PerformanceProfile {
 public:
  explicit PerformanceProfile(std::vector<std::string> methods)
      : methods_(std::move(methods)), ratios_(methods_.size()) {}

  // One positive cost for each method; infinite where it failed.
  void AddProblem(const std::vector<double>& costs);

  // The problems that a method solved within this factor of the best.
  int Within(std::size_t method, double factor) const;
  int Solved(std::size_t method) const { return static_cast<int>(ratios_[method].size()); }
  int problems() const { return problems_; }

  std::string Svg(const std::string& measure) const;

 private:
  std::vector<std::string> methods_;
  std::vector<std::vector<double>> ratios_;  // Of the solved problems, ascending.
  int problems_ = 0;
};

}  // namespace raphson::cli
