#include "raphson/core/derivatives/calibration.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace raphson {
namespace {

// The search for one variable's size.
class SizeSearch {
 public:
  explicit SizeSearch(double size) : size_(size), first_size_(size), best_size_(size) {}

  double size() const { return size_; }

  // A search that has gained little, as on a kink or at the bottom of x^4, leaves the size alone.
  double result() const { return best_error_ < first_error_ / 3 ? best_size_ : first_size_; }

  bool is_truncation() const { return factor_ < 1 && 15 < first_gain_ && first_gain_ < 2000; }

  // Takes what the step of this size showed. True if there is another size to try.
  bool Advance(const Stencil::Agreement& found, double deviation, double step, double x,
               double target) {
    constexpr double kClearOfNoise = 30;
    constexpr double kPassesOverFeature = 0.01;
    constexpr double kFewestRoundings = 1000;
    const bool is_lost = !(std::max(found.signal, found.defect) > kClearOfNoise * deviation);
    const double share = std::max(found.defect, deviation) / found.signal;
    const double error = share < 1 ? share : 1;
    if (count_ == 0) {
      first_error_ = error;
      factor_ = found.defect > 10 * deviation && !is_lost ? 0.1 : 10;
    }
    if (++count_ == 2) first_gain_ = first_error_ / error;
    const bool has_gained = error < best_error_;
    if (has_gained) {
      best_error_ = error;
      best_size_ = size_;
    }
    size_ *= factor_;
    if (error <= target || step == 0) return false;
    if (factor_ > 1) return (has_gained || is_lost) && factor_ * step <= LongestStep(x);
    return (has_gained || best_error_ > kPassesOverFeature) && !is_lost &&
           step > kFewestRoundings * kEpsilon * std::abs(x);
  }

 private:
  double size_;
  double first_size_;
  double best_size_;
  double factor_ = 1;
  int count_ = 0;
  double first_error_ = 1;
  double first_gain_ = 1;
  double best_error_ = kInfinity;
};

}  // namespace

FittedSizes FitSizes(const Differences& differences, const Vector& x, const Vector& values,
                     const Mask& chosen, Vector sizes, const Vector& deviations) {
  constexpr int kMaxRounds = 20;
  // In a valley, even a slight error of an objective's slopes matters.
  const bool is_objective = differences.kind() == Differences::Kind::kObjective;
  const double target = differences.BestDefect() * (is_objective ? 1e-3 : 1);
  std::vector<SizeSearch> searches(sizes.begin(), sizes.end());
  ColumnGroups open =
      SelectColumns(differences.function().groups, [&](int j) { return chosen[j]; });
  for (int round = 0; round < kMaxRounds && !open.empty(); ++round) {
    for (Index j = 0; j < x.size(); ++j) sizes[j] = searches[j].size();
    const Stencil stencil = differences.Probe(x, values, open, sizes);
    const std::vector<Stencil::Agreement> agreements = stencil.Check(open);
    open = SelectColumns(std::move(open), [&](int j) {
      return searches[j].Advance(agreements[j], 2 * stencil.NormInColumn(deviations, j),
                                 std::abs(stencil.offset(0, j)), x[j], target);
    });
  }
  FittedSizes fitted{.sizes = std::move(sizes)};
  for (Index j = 0; j < x.size(); ++j) {
    fitted.sizes[j] = searches[j].result();
    fitted.is_truncation = fitted.is_truncation && (!chosen[j] || searches[j].is_truncation());
  }
  return fitted;
}

}  // namespace raphson
