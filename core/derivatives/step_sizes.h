#pragma once

#include <cstdint>

#include "raphson/core/linalg/vector.h"
#include "raphson/core/state/archive.h"

namespace raphson {

// The size of each variable where x itself does not tell: that of the start, but at most 1, and 1
// for a start of zero.
Vector TypicalSizes(const Vector& x0);

// How carefully derivatives are measured. Each level costs about twice the one before.
enum class Precision : std::uint8_t {
  kForward,  // Forward differences.
  kCentral,  // Central ones, and one point for each mixed second derivative.
  kHighest,  // Central ones, and two points for each.
};

// What sets the steps of finite differences, and is kept between iterations. A forward step is
// noise^(1/2) times the variable's size, and a central one noise^(1/3) times it. The size is |x_j|,
// between a floor and a cap that calibration fits to the function.
class StepSizes {
 public:
  StepSizes(const Vector& x0, double declared_noise, Precision precision)
      : typical_(TypicalSizes(x0)),
        declared_noise_(std::max(kEpsilon, declared_noise)),
        least_precision_(precision) {}

  const Vector& typical() const { return typical_; }

  Vector At(const Vector& x) const;

  // Makes this the size of variable j at this value of it.
  void Set(Index j, double x, double size);

  // Gives up all that Set has set.
  void Forget() { state_.floors = state_.caps = Vector(); }

  // max(|x|, typical), or less where the function has proved to change over a shorter distance.
  Vector Typical(const Vector& x) const;

  // Lowers any sizes where the function has features far narrower than |x|.
  Vector Limit(const Vector& x, Vector sizes) const;

  Precision precision() const;
  void Raise(Precision precision);

  // The relative error of the function: as declared, or as measured if that is more.
  double noise() const { return std::max(declared_noise_, state_.noise); }
  double declared_noise() const { return declared_noise_; }
  double measured_noise() const { return state_.noise; }

  // The standard deviation of an objective's values, if it has been measured.
  double deviation() const { return state_.deviation; }
  void SetNoise(double relative, double deviation);

  // The norm of the function at the start. A change of that order within one step is no slope.
  double magnitude() const { return state_.magnitude; }
  void SetMagnitude(double norm) { state_.magnitude = norm; }

  void Serialize(Archive& archive);

 private:
  struct State {
    Vector floors;  // Both are empty until a size is set. A cap of 0 is none.
    Vector caps;
    int precision = 0;
    double noise = 0;
    double deviation = 0;
    double magnitude = 0;
  };

  Vector typical_;
  double declared_noise_;
  Precision least_precision_;
  State state_;
};

}  // namespace raphson
