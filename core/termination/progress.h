#pragma once

#include <limits>
#include <optional>

#include "raphson/core/linalg/vector.h"
#include "raphson/core/state/archive.h"

namespace raphson {

// Beside the largest that it has been, a variable this small has all but vanished.
inline constexpr double kVanished = kEpsilon * kEpsilon;

// A variable that tends to zero never takes a step that is small beside itself. This is x with
// zeros for those that have all but got there, to be tried; nothing if there are none.
std::optional<Vector> ZeroVanished(const Vector& x, const Vector& extent);

// With derivatives by differences, a run can creep for ever at a degenerate solution. A move this
// small, beside the variables' typical sizes, is then no progress even if f falls.
inline constexpr double kCreep = 1e-10;

// Counts the iterations since a run last gained anything that rounding could not explain.
class ProgressWatch {
 public:
  // A gain is a new low of f, or a halving of the lowest value yet of either gradient measure.
  void Record(double f, double gradient_norm, double backward_error);

  void RecordCreep() { ++idle_iterations_; }

  int idle_iterations() const { return idle_iterations_; }

  void Serialize(Archive& archive) {
    archive.Field("progress.f", f_);
    archive.Field("progress.gradient_norm", gradient_norm_);
    archive.Field("progress.backward_error", backward_error_);
    archive.Field("progress.idle_iterations", idle_iterations_);
  }

 private:
  static constexpr double kUnseen = std::numeric_limits<double>::infinity();

  double f_ = kUnseen;
  double gradient_norm_ = kUnseen;
  double backward_error_ = kUnseen;
  int idle_iterations_ = 0;
};

}  // namespace raphson
