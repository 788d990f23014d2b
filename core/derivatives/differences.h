#pragma once

#include <optional>

#include "raphson/core/derivatives/stencil.h"
#include "raphson/core/derivatives/step_sizes.h"
#include "raphson/core/linalg/krylov.h"

namespace raphson {

// What steps of another length say of central differences.
struct Confirmation {
  Vector errors;   // For each column, an estimate of the norm of its error.
  Vector defects;  // The share of its signal, up to 1, that is wrong beyond rounding.
};

// Derivatives of a sampled function by finite differences. It keeps its last stencils, so that the
// Jacobian, its confirmation and the second derivatives at one point share their evaluations.
class Differences {
 public:
  // What the function is. An objective's slopes vanish at the solution, so its steps must suit its
  // curvature instead. Residuals count by their sizes, but each equation counts in its own units.
  enum class Kind : std::uint8_t { kObjective, kGradient, kResiduals, kEquations };

  // `steps` must outlive it.
  Differences(SampledFunction function, Kind kind, StepSizes& steps)
      : function_(std::move(function)), kind_(kind), steps_(steps) {}
  Differences(const Differences&) = delete;
  Differences& operator=(const Differences&) = delete;

  const SampledFunction& function() const { return function_; }
  Kind kind() const { return kind_; }
  void SetPattern(std::shared_ptr<const SparsityPattern> pattern, ColumnGroups groups);

  // Call when the steps have changed.
  void ForgetStencils();

  // At the precision of the steps, given the function's values at x. False if it is undefined on
  // both sides of some variable.
  bool Jacobian(const Vector& x, const Vector& values, Matrix& jacobian);

  // The Hessian of weights' F, in the entries that `hessian` has. The Jacobian must be dense.
  bool Hessian(const Vector& x, const Vector& values, const Vector& weights, Matrix& hessian);

  // For an objective: a rougher Hessian, which adds one node for each variable to the forward ones.
  bool ForwardHessian(const Vector& x, const Vector& values, Matrix& hessian);

  // For an objective: its gradient at a point close to x, less that at x. It takes the first nodes
  // of the forward or the central stencil along, and so one value for each variable. Those that a
  // bound holds are left out.
  Vector ChangeOfSlopes(const Vector& x, const Vector& values, const Vector& there,
                        bool is_forward);

  // For an objective: a generous bound on the error of each forward difference, from two points
  // along a direction that moves every variable. It is infinite if they leave any doubt.
  Vector BoundForwardErrors(const Vector& x, const Vector& values);

  const Stencil& Central(const Vector& x, const Vector& values);

  // Turns from forward differences to central ones, and confirms those by the forward ones.
  Confirmation Sharpen(const Vector& x, const Vector& values);

  // The same from one more point for each column, which shows smaller errors.
  Confirmation Confirm(const Vector& x, const Vector& values);

  // A central stencil of some columns, with these sizes as they are.
  Stencil Probe(const Vector& x, const Vector& values, const ColumnGroups& groups,
                Vector sizes) const;

  // The defect, as a share of the signal, that a step of the best length leaves.
  double BestDefect() const;

  // Whether the Jacobian accounts for the change along a direction that moves every variable.
  bool Explains(const Vector& x, const Vector& values, const LinearMap& jacobian,
                const LinearMap& magnitudes) const;

 private:
  Stencil::Settings CentralSettings() const;
  const Stencil& Forward(const Vector& x, const Vector& values);
  bool RaiseTinySizes(const Stencil& stencil, const Stencil::Settings& settings);
  Confirmation Judge(const Stencil& stencil, const std::vector<Stencil::Agreement>& agreements,
                     const Vector& shares) const;
  Eigen::MatrixXd RisesAlong(const Vector& x, const Vector& values, const Vector& move,
                             std::array<double, 2> multiples) const;
  bool HoldsFarOff(const Stencil& stencil, const Matrix& jacobian) const;

  SampledFunction function_;
  Kind kind_;
  StepSizes& steps_;
  std::optional<Stencil> forward_;
  std::optional<Stencil> central_;
};

}  // namespace raphson
