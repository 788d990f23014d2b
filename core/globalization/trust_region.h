#pragma once

#include "raphson/core/problem/evaluator.h"
#include "raphson/core/state/archive.h"
#include "raphson/core/subproblem/subproblem.h"

namespace raphson {

// Thresholds on the ratio of the actual reduction to the predicted one.
inline constexpr double kAcceptableRatio = 1e-4;
inline constexpr double kPoorRatio = 0.1;
inline constexpr double kShrinkRatio = 0.25;
inline constexpr double kGrowRatio = 0.75;

// A step that has been tried.
struct Trial {
  Vector step;
  double multiplier = 0;  // Zero if the radius did not bind.
  Prediction prediction;
  Point point;  // At the end of the step, or of a correction that did better.
  Reduction reduction;

  bool is_accepted() const { return reduction.ratio() > kAcceptableRatio; }
};

// What a kind of model may add to the trust region's loop.
class TrialHooks {
 public:
  virtual ~TrialHooks() = default;

  // May put a better point in the trial, with its reduction.
  virtual void Correct(Trial& /*trial*/) {}

  // Whether an accepted trial makes it worth a point to try a larger radius on the same model.
  virtual bool InvitesExpansion(const Trial& /*trial*/) const { return false; }
};

// The trust-region loop, for every model.
class TrustRegion {
 public:
  explicit TrustRegion(Evaluator& evaluator) : evaluator_(evaluator) {}

  // Shrinks the radius until a step is accepted, or nothing is left of it, and then updates it.
  Trial Search(Subproblem& subproblem, TrialHooks& hooks);

  // The radius after Search, which an acceleration may enlarge.
  double radius() const { return radius_; }
  void Include(double length) { radius_ = std::max(radius_, length); }

  // Call with the whole move of an iteration. A model's norm changes from point to point, so the
  // radius is carried over as a multiple of that move.
  void RecordMove(const Subproblem& subproblem, Vector move);
  const Vector& last_move() const { return state_.last_move; }

  // Makes the next radius this share of the last move, or the initial one.
  void ShrinkTo(double share) { state_.radius_in_moves = share; }
  void Reset() { state_ = {}; }

  // Makes the next radius at most this, or this if there has been no move.
  void Limit(const Subproblem& subproblem, double radius);

  void Serialize(Archive& archive);

 private:
  struct State {
    Vector last_move;
    double radius_in_moves = 0;
    double radius = 0;  // Used if there is no last move.
  };

  double CarriedRadius(const Subproblem& subproblem) const;
  Trial Try(Subproblem& subproblem, TrialHooks& hooks, double radius);
  Trial Expand(Subproblem& subproblem, TrialHooks& hooks, Trial trial);

  Evaluator& evaluator_;
  double radius_ = 0;
  State state_;
};

}  // namespace raphson
