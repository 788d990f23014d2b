#pragma once

#include <vector>

#include "raphson/core/state/archive.h"

namespace raphson {

// The pairs of infeasibility and objective that a new point must improve on, in one or the other
// (Fletcher and Leyffer, 2002).
class Filter {
 public:
  // Empties it, and sets its two thresholds by the infeasibility at a new start.
  void Start(double infeasibility, double least = 1) {
    state_ = {.scale = std::max(least, infeasibility)};
  }
  void Clear() { state_.pairs.clear(); }

  // No point may be more infeasible than the first. Below the second, f must fall if it can.
  double most_infeasibility() const { return 100 * state_.scale; }
  double slight_infeasibility() const { return 1e-4 * state_.scale; }

  bool Admits(double infeasibility, double f) const {
    for (std::size_t k = 0; k + 1 < state_.pairs.size(); k += 2) {
      if (!(infeasibility < state_.pairs[k] || f < state_.pairs[k + 1])) return false;
    }
    return infeasibility <= most_infeasibility() && std::isfinite(f);
  }

  // Whether a point improves on another by the margin that Add leaves.
  static bool Improves(double infeasibility, double f, double old_infeasibility, double old_f) {
    return infeasibility <= (1 - kOfInfeasibility) * old_infeasibility ||
           f <= old_f - kOfObjective * old_infeasibility;
  }

  void Add(double infeasibility, double f) {
    state_.pairs.push_back((1 - kOfInfeasibility) * infeasibility);
    state_.pairs.push_back(f - kOfObjective * infeasibility);
  }

  void Serialize(Archive& archive) {
    archive.Transfer(state_, Note{"filter.pairs", state_.pairs},
                     Note{"filter.scale", state_.scale});
  }

 private:
  static constexpr double kOfInfeasibility = 1e-5;
  static constexpr double kOfObjective = 1e-8;

  struct State {
    std::vector<double> pairs;  // End to end.
    double scale = 1;
  } state_;
};

}  // namespace raphson
