#pragma once

#include <optional>
#include <vector>

#include "raphson/core/globalization/filter.h"
#include "raphson/core/methods/interior/crossover.h"
#include "raphson/core/methods/interior/restoration.h"
#include "raphson/core/methods/method.h"
#include "raphson/core/subproblem/barrier_system.h"

namespace raphson {

// The share of each bound's size by which the start moves inside it.
inline constexpr double kStartMargin = 0.01;

// What `auto` does with general constraints: a primal-dual interior method, regularized in both
// blocks, with a filter line search. The frame and most constants are those of Wachter and Biegler
// (2006). docs/constraints.md describes it.
class InteriorMethod final : public Method {
 public:
  // The model must outlive it.
  InteriorMethod(ConstrainedModel& model, RootFinder find_root)
      : model_(model), find_root_(std::move(find_root)), crossover_(model) {}

  Proposal Iterate() override;
  void StartOver() override;
  void Serialize(Archive& archive) override;

 private:
  static constexpr double kFirstBarrier = 0.1;

  struct State {
    // The interior iterate and the barrier parameter, in the problem's own units. The latter is 0
    // until the first step.
    std::vector<double> w;
    std::vector<double> y;
    std::vector<double> z;
    double mu = 0;

    double last_shift = 0;   // The last primal regularization that was not 0.
    double least_shift = 0;  // The least to try, which short steps raise.
    bool was_tiny = false;
    int shifted_steps = 0;              // In a row, that needed a shift for their inertia.
    int idle_steps = 0;                 // In a row, that did next to nothing for feasibility.
    double least_distance = kInfinity;  // From the constraints, since the run was last near them.
    int wandering_steps = 0;
    int failures = 0;  // Of the line search, in a row.
    int retreats = 0;  // From a local minimum of the violation.

    // For the steps on the quadratic model.
    double least_error = kInfinity;
    int model_excuses = 0;  // Since the error last halved.
    int model_misses = 0;   // In a row.
    int model_wait = 0;     // Iterations until they are tried again.
  };

  double mu() const { return state_.mu / problem_->units().f; }
  void SetMu(double mu) { state_.mu = mu * problem_->units().f; }
  PrimalDual Stored() const;
  void Store(const PrimalDual& at);
  BarrierPoint Here() const { return problem_->Join(Stored(), model_.point(), false); }
  Proposal MoveTo(const BarrierPoint& end, double shift = kAbsent);
  double Merit(const BarrierPoint& at) const { return at.f + problem_->Barrier(at.w, mu()); }
  Vector FitMultipliers(const BarrierPoint& at);

  // The ordinary iteration, in interior.cc.
  Proposal Step();
  void ReviseMultipliers();
  void AdaptUnits();
  void LowerBarrier(const BarrierPoint& here);
  std::optional<BarrierPoint> TryModelSteps(BarrierSystem& system, const BarrierPoint& here,
                                            double error);
  bool IsWandering(const BarrierPoint& here);
  double LongestTrusted(const PrimalDual& step, const Vector& sizes) const;

  // The ways into the interior, in entry.cc.
  std::optional<Proposal> Enter();
  BarrierPoint Inside(const Vector& near, double x_share, double slack_share);
  Proposal EnterAt(BarrierPoint at);
  Proposal Resume(BarrierPoint at);
  Proposal ReturnFromCrossover();
  Proposal Recover(const BarrierPoint& here, double shift);
  Proposal RestoreFeasibility(const BarrierPoint& here);
  Restoration RestoreFromStart();
  std::optional<Vector> Retreat();
  std::optional<Proposal> SettleFeasibility();
  Proposal AtLeastViolation(Point point) const;

  ConstrainedModel& model_;
  ConstrainedEvaluator& evaluator_ = model_.evaluator();
  RootFinder find_root_;
  std::optional<BarrierProblem> problem_;  // It needs the units, which come with the start.
  Crossover crossover_;
  Filter filter_;
  State state_;
};

}  // namespace raphson
