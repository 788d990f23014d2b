#pragma once

#include <memory>
#include <optional>

#include "raphson/core/acceleration/chord_steps.h"
#include "raphson/core/globalization/proposal.h"
#include "raphson/core/globalization/trust_region.h"
#include "raphson/core/task.h"

namespace raphson {

class GaussNewtonModel;
class HessianModel;
class MatrixFreeModel;
class SecantModel;
class SecantRootModel;

// What `auto` needs of a kind of model: its subproblem, and the accelerations that suit it.
class Strategy : public TrialHooks {
 public:
  // An earlier point to go back to, in place of a step. It is asked before each subproblem.
  virtual std::optional<Vector> Return(TrustRegion& /*region*/) { return std::nullopt; }

  // The subproblem at the current point. It is valid until the next call.
  virtual Subproblem& Prepare(TrustRegion& region) = 0;

  // Moves the point of an accepted trial further, without a new matrix.
  virtual void Accelerate(TrustRegion& /*region*/, Trial& /*trial*/) {}

  // No step was accepted. True if there is another subproblem to try at the same point.
  virtual bool FallBack() { return false; }

  virtual void RejectStep() {}
  virtual void Serialize(Archive& archive) = 0;
};

// What `auto` needs of a secant model: its cheap steps, and the choice of when to measure instead.
class SecantStrategy {
 public:
  virtual ~SecantStrategy() = default;

  // An iteration on secant pairs. If there is none, derivatives have been measured here.
  virtual std::optional<Proposal> Step(TrustRegion& region) = 0;

  // The strategy for those derivatives.
  virtual Strategy& measured() = 0;

  // Called after that strategy's iteration.
  virtual void Record(const Proposal& proposal) = 0;

  virtual void Serialize(Archive& archive) = 0;
};

std::unique_ptr<SecantStrategy> MakeStrategy(SecantModel& model, Goal goal,
                                             const ChordLimits& limits);
std::unique_ptr<SecantStrategy> MakeStrategy(SecantRootModel& model, Goal goal,
                                             const ChordLimits& limits);
std::unique_ptr<Strategy> MakeStrategy(HessianModel& model, Goal goal, const ChordLimits& limits);
std::unique_ptr<Strategy> MakeStrategy(MatrixFreeModel& model, Goal goal,
                                       const ChordLimits& limits);
std::unique_ptr<Strategy> MakeStrategy(GaussNewtonModel& model, Goal goal,
                                       const ChordLimits& limits);
std::unique_ptr<Strategy> MakeRootStrategy(GaussNewtonModel& model, const ChordLimits& limits);

}  // namespace raphson
