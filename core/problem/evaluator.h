#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "raphson/core/bounds/box.h"
#include "raphson/core/derivatives/differences.h"
#include "raphson/core/derivatives/noise_estimate.h"
#include "raphson/core/problem/point.h"
#include "raphson/core/resources/budget.h"
#include "raphson/core/supply.h"

namespace raphson {

// Where the Hessian or Jacobian comes from.
enum class Accuracy : std::uint8_t {
  kExact,             // It is given, to rounding.
  kNoisy,             // It is given, by a problem that declares noise.
  kFiniteDifference,  // It is measured.
};

// The solver's only way to the problem. It keeps every point in the box, charges the budget, makes
// the derivatives that are not supplied, turns what is not finite into "undefined", and remembers
// the lowest point, so that no interruption can lose it.
class Evaluator {
 public:
  // The box and the budget must outlive it. Differences begin at `precision`.
  Evaluator(Supply supply, const Box& box, const Vector& x0, Budget& budget, Precision precision)
      : supply_(std::move(supply)),
        box_(box),
        budget_(budget),
        start_(x0),
        steps_(x0, supply_.noise, precision) {}
  Evaluator(const Evaluator&) = delete;
  Evaluator& operator=(const Evaluator&) = delete;
  virtual ~Evaluator() = default;

  // f and g, or F. With `matrix`, H or J too; the point is then defined only if that is.
  Point At(Vector x, Matrix* matrix = nullptr) { return EvaluatePoint(std::move(x), matrix); }

  // The same for a point that is of no use if f is above `ceiling`. A gradient that would take
  // differences is then left absent.
  virtual Point TrialAt(Vector x, double /*ceiling*/) { return At(std::move(x)); }

  // The merit function alone, or +inf.
  virtual double ValueAt(const Vector& x) { return At(x).f; }

  // H or J. False if it is undefined or not finite.
  virtual bool MatrixAt(const Point& point, Matrix& matrix) = 0;

  // What a matrix by differences costs, in rounds of evaluations that are each as long as those of
  // a point.
  virtual double MatrixPrice() = 0;

  // How many points count as one round.
  int UsefulWorkers() const;

  // Throws TooLarge if a matrix by differences would not fit in memory.
  virtual void ReserveMatrix() = 0;

  // Whether a matrix is small enough to measure and factorize, and fits in memory.
  bool CanAffordMatrix();

  const Box& box() const { return box_; }
  Budget& budget() const { return budget_; }
  const Supply& supply() const { return supply_; }
  const Vector& start() const { return start_; }
  const Vector& typical_sizes() const { return steps_.typical(); }
  const StepSizes& steps() const { return steps_; }

  // See StepSizes::magnitude. By default it is taken from the first point.
  void SetMagnitude(double norm) { steps_.SetMagnitude(norm); }

  const Point& lowest() const { return lowest_; }

  // The point that lowest() replaced, if it has replaced one since the last call.
  Point TakeFormerLowest() { return std::exchange(former_lowest_, {}); }

  // The relative errors of f or F, and of H or J.
  double noise() const { return steps_.noise(); }
  virtual double matrix_noise() const = 0;
  virtual Accuracy accuracy() const {
    return supply_.noise > kEpsilon ? Accuracy::kNoisy : Accuracy::kExact;
  }

  // A change in f that is no larger than this may be noise alone.
  double Rounding(double f) const {
    return std::max({RoundingOf(f), 2 * noise() * std::abs(f), 4 * steps_.deviation()});
  }

  // A bound on a relative error that is `margin` times the noise. Rounding can afford a wide
  // margin, but under coarse noise it would make every value look the same, so there it is
  // narrower.
  double NoiseBound(double margin) const {
    return std::max(margin * kEpsilon, std::min(margin * noise(), std::pow(noise(), 0.75)));
  }

  // Whether g or J comes from differences; and whether those are still forward ones.
  virtual bool measures_slopes() const = 0;
  bool is_forward() const { return measures_slopes() && steps_.precision() == Precision::kForward; }

  // Whether a move from x is too short for differences to see.
  bool IsNegligible(const Vector& x, const Vector& move) const;

  // Turns from forward differences to central ones. Derivatives must then be taken again.
  void Sharpen(const Point& here);

  // Whether an objective's forward differences are right to within `tolerable`, by a quick test
  // that needs a wide margin. They then serve as central ones would, at this point alone.
  bool ConfirmForward(const Point& here, double tolerable);
  bool has_trusted_forward() const { return is_forward() && state_.confirmed_at.size() > 0; }
  bool TrustsForwardAt(const Vector& x) const {
    return has_trusted_forward() && state_.confirmed_at == x;
  }

  // The error in each column of g or J, which must come from central differences. It is measured
  // with steps of another length, unless that has been done nearby and has shown at most `enough`.
  const Vector& SlopeErrors(const Point& here, double enough);

  // Whether the last such measurement found a step that does not suit the function; or with
  // `is_lenient`, one that is grossly wrong.
  bool DoubtsSteps(bool is_lenient = false) {
    return state_.suspects_noise || DoubtedColumns(is_lenient).any();
  }

  // Noise may be why steps fail. It is worth measuring first if that has never been done, and costs
  // less than a matrix would. A suspicion counts as a doubt of the steps.
  bool MaySuspectNoise();
  void SuspectNoise() { state_.suspects_noise = true; }

  // Whether there are differences whose steps have not been fitted to the function near x.
  bool CanCalibrate(const Vector& x) const;

  // Measures the noise and fits the steps. True if derivatives must be taken again.
  bool Calibrate(const Point& here);

  virtual std::vector<std::string> warnings() const { return {}; }

  // It must be read before the first evaluation.
  virtual void Serialize(Archive& archive);

 protected:
  // The noise that a function has been found to have.
  struct Noise {
    double relative = 0;
    double of_objective = 0;  // The standard deviation of f.
    Vector deviations;        // Those of the values that Differenced gives.
  };

  StepSizes& mutable_steps() { return steps_; }

  void Remember(const Point& point) {
    if (!(point.f < lowest_.f)) return;
    if (steps_.magnitude() == 0) steps_.SetMagnitude(Norm(Differenced(point)));
    std::swap(lowest_, former_lowest_);
    lowest_ = point;
  }

  // How many rounds the workers need for this many points.
  double Rounds(double points) const { return std::ceil(points / UsefulWorkers()); }

 private:
  struct State {
    Vector confirmed_at;
    Vector slope_errors;
    Vector defects;  // As in Confirmation.
    Vector calibrated_at;
    int calibrations = 0;
    bool suspects_noise = false;
  };

  virtual Point EvaluatePoint(Vector x, Matrix* matrix) = 0;

  // The differences that have been taken, or null; and their function's values at a point.
  virtual Differences* differences() = 0;
  virtual Vector Differenced(const Point& point) const = 0;

  virtual Noise MeasureNoise(const Point& here, const Vector& sizes) = 0;

  bool IsNear(const Vector& x, const Vector& earlier) const;
  void Record(const Vector& x, Confirmation confirmation);
  Mask DoubtedColumns(bool is_lenient);
  void FitSteps(const Point& here);

  Supply supply_;
  const Box& box_;
  Budget& budget_;
  Vector start_;
  StepSizes steps_;
  State state_;
  Point lowest_;
  Point former_lowest_;
};

// Without a pattern, no matrix is measured for more variables than this.
inline constexpr Index kMaxMeasuredSize = 2000;

}  // namespace raphson
