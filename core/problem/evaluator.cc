// When differences are confirmed, and how their steps are fitted to the function.

#include "raphson/core/problem/evaluator.h"

#include "raphson/core/derivatives/calibration.h"
#include "raphson/core/errors.h"

namespace raphson {

// For a few variables a matrix is cheap anyway, so workers may as well leave the answer as it is.
int Evaluator::UsefulWorkers() const {
  constexpr Index kFewVariables = 4;
  return start_.size() > kFewVariables ? supply_.workers : 1;
}

bool Evaluator::CanAffordMatrix() {
  if (!supply_.pattern && !supply_.has_matrix() && start_.size() > kMaxMeasuredSize) return false;
  try {
    ReserveMatrix();
    return true;
  } catch (const TooLarge&) {
    return false;
  }
}

bool Evaluator::IsNegligible(const Vector& x, const Vector& move) const {
  const double share = is_forward() ? std::sqrt(noise()) : std::pow(noise(), 2.0 / 3);
  return measures_slopes() && LargestRatio(move, steps_.At(x)) < share;
}

bool Evaluator::IsNear(const Vector& x, const Vector& earlier) const {
  return earlier.size() > 0 &&
         LargestRatio(x - earlier, steps_.At(x)) <= std::max(1e-3, 10 * std::sqrt(noise()));
}

void Evaluator::Record(const Vector& x, Confirmation confirmation) {
  state_.confirmed_at = x;
  state_.slope_errors = std::move(confirmation.errors);
  state_.defects = std::move(confirmation.defects);
}

Mask Evaluator::DoubtedColumns(bool is_lenient) {
  constexpr double kSlack = 50;
  constexpr double kGross = 0.05;
  if (differences() == nullptr) return {};
  return state_.defects.array() >
         (is_lenient ? kGross : std::min(kGross, kSlack * differences()->BestDefect()));
}

void Evaluator::Sharpen(const Point& here) {
  Record(here.x, differences()->Sharpen(here.x, Differenced(here)));
}

bool Evaluator::ConfirmForward(const Point& here, double tolerable) {
  Vector errors = differences()->BoundForwardErrors(here.x, Differenced(here));
  if (!(Norm(errors) < tolerable)) return false;
  Record(here.x, {.errors = std::move(errors), .defects = Vector::Zero(here.x.size())});
  return true;
}

const Vector& Evaluator::SlopeErrors(const Point& here, double enough) {
  const bool is_known = IsNear(here.x, state_.confirmed_at) && state_.slope_errors.size() > 0;
  if (!is_known || Norm(state_.slope_errors) > enough) {
    Record(here.x, differences()->Confirm(here.x, Differenced(here)));
  }
  return state_.slope_errors;
}

bool Evaluator::MaySuspectNoise() {
  constexpr double kPriceOfNoise = 20;
  return accuracy() == Accuracy::kFiniteDifference && state_.calibrations == 0 &&
         !state_.suspects_noise && MatrixPrice() > kPriceOfNoise;
}

bool Evaluator::CanCalibrate(const Vector& x) const {
  constexpr int kMaxCalibrations = 12;
  return accuracy() == Accuracy::kFiniteDifference && state_.calibrations < kMaxCalibrations &&
         !IsNear(x, state_.calibrated_at);
}

// A calibration that changes little is undone, so that the run can end with what it has.
bool Evaluator::Calibrate(const Point& here) {
  const StepSizes before = steps_;
  const double matrix_noise_before = matrix_noise();
  const double rounding_before = Rounding(here.f);
  steps_.Raise(Precision::kHighest);
  FitSteps(here);
  const auto differs = [](double a, double b) { return a > 4 * b || b > 4 * a; };
  const Vector ratios = steps_.At(here.x).cwiseQuotient(before.At(here.x));
  const bool has_changed = differs(matrix_noise(), matrix_noise_before) ||
                           differs(noise(), before.noise()) ||
                           differs(Rounding(here.f), rounding_before) ||
                           differs(ratios.minCoeff(), 1) || differs(ratios.maxCoeff(), 1);
  if (!has_changed) steps_ = before;
  if (has_changed && differences() != nullptr) differences()->ForgetStencils();
  state_ = {.calibrated_at = here.x, .calibrations = state_.calibrations + 1};
  return has_changed;
}

// Steps that were merely too long are shortened. Otherwise all starts again from the noise.
void Evaluator::FitSteps(const Point& here) {
  const Vector& x = here.x;
  const Vector values = Differenced(here);
  const auto fit = [&](const Mask& chosen, const Vector& deviations) {
    const Vector floor = steps_.declared_noise() * values.cwiseAbs();
    return FitSizes(*differences(), x, values, chosen, steps_.At(x), deviations.cwiseMax(floor));
  };
  const auto adopt = [&](const Vector& sizes) {
    const Vector planned = steps_.At(x);
    for (Index j = 0; j < x.size(); ++j) {
      if (sizes[j] != planned[j]) steps_.Set(j, x[j], sizes[j]);
    }
  };
  if (const Mask doubted = DoubtedColumns(false); doubted.any() && steps_.measured_noise() == 0) {
    const FittedSizes fitted = fit(doubted, Vector::Zero(values.size()));
    if (fitted.is_truncation) return adopt(fitted.sizes);
  }
  // Within a few hundred roundings, noise is that of a long sum of doubles.
  constexpr double kBeyondRounding = 300;
  const Noise noise = MeasureNoise(here, steps_.Typical(x));
  steps_.SetNoise(noise.relative > kBeyondRounding * kEpsilon ? noise.relative : 0,
                  noise.of_objective);
  if (differences() == nullptr) return;
  steps_.Forget();
  adopt(fit(Mask::Constant(x.size(), true), noise.deviations).sizes);
}

void Evaluator::Serialize(Archive& archive) {
  if (accuracy() != Accuracy::kFiniteDifference) return;
  steps_.Serialize(archive);
  archive.Transfer(state_, Note{"steps.confirmed_at", state_.confirmed_at},
                   Note{"steps.slope_errors", state_.slope_errors},
                   Note{"steps.defects", state_.defects},
                   Note{"steps.calibrated_at", state_.calibrated_at},
                   Note{"steps.calibrations", state_.calibrations},
                   Note{"steps.suspects_noise", state_.suspects_noise});
}

}  // namespace raphson
