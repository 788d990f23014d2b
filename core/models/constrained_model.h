#pragma once

#include <optional>

#include "raphson/core/models/abstract_model.h"
#include "raphson/core/models/lagrangian_hessian.h"
#include "raphson/core/subproblem/active_set_system.h"

namespace raphson {

// The current iterate of a problem with general constraints, and what is known around it. The
// interior method and the termination test share it, so neither repeats the other's work.
class ConstrainedModel final : public AbstractModel {
 public:
  // The evaluator must outlive the model.
  ConstrainedModel(ConstrainedEvaluator& evaluator, LagrangianHessian::Source source,
                   const Vector& x0);

  // x0, moved inside its bounds by this share of their size.
  Vector Inside(double share) const;

  const Box& box() const override { return evaluator_.box(); }
  Budget& budget() const override { return evaluator_.budget(); }
  bool Start(const Vector& x) override;
  bool StartNear(const Vector& x) override;
  bool MoveTo(Point point) override;  // The point must have its first derivatives.
  const Point& point() const override { return point_; }
  const Point& best() const override;
  double noise() const override { return evaluator_.objective_noise(); }
  Summary Summarize(const Point& point) const override;
  void Describe(const Point& answer, Result& result) const override;
  void ReportDerivatives(Result& result) const override;
  void SerializeEvaluator(Archive& archive) override { evaluator_.Serialize(archive); }
  void Serialize(Archive& archive) override;

  ConstrainedEvaluator& evaluator() const { return evaluator_; }
  LagrangianHessian& hessian() { return hessian_; }
  bool is_secant() const { return hessian_.source() == LagrangianHessian::Source::kSecant; }
  KktSystem& kkt() { return kkt_; }
  const Units& units() const { return units_; }

  // By how much the interior method may widen the limits of each inequality.
  Vector Widening() const;

  // |x|, but no less than `share` of each variable's typical size.
  Vector Sizes(double share = 1) const;
  const Vector& start() const { return start_; }
  const Vector& extent() const { return state_.extent; }

  // The size of x relative to the start, the bounds and the limits, any of which may tell of large
  // units. It is at least 1.
  double Growth() const;

  // The last move, and f before it.
  const Vector& last_move() const { return state_.last_move; }
  double former_f() const { return state_.former_f; }

  // With a secant matrix: the last few moves, each with its change in the Lagrangian's gradient.
  const std::deque<SecantPair>& recent_moves() const { return state_.recent; }

  // Whether the values over some step have agreed with the first derivatives.
  bool has_confirmed_derivatives() const { return state_.has_confirmed_derivatives; }

  // Over how many short steps in a row they have not.
  int disagreements() const { return state_.disagreements; }

  // Keeps the units in step with the run. True if any has changed.
  bool AdaptUnits();

  // The largest residual of the conditions for a minimum, in units; infinite with no multipliers.
  double Error(const Point& point) const;

  // The error below which the multipliers are likely to show the whole active set.
  double IdentifyingError() const;

  // The gradient of the Lagrangian; and the sum of |multiplier| times distance to its limit.
  Vector LagrangianGradient(const Point& point) const;
  double ComplementarityGap(const Point& point) const;

  // How far x and y have moved since W was evaluated or checked, relative to their sizes.
  double Staleness() const;

  // W at the current point and multipliers; or the last one, unless it is staler than `tolerable`.
  const LowRankSum& Hessian(const Vector& y);
  const LowRankSum& RecentHessian(double tolerable);

  // The rest need a point with multipliers, and use the last W.
  ActiveSetSystem System();
  const ActiveSetStep& NewtonStep();
  void ForgetStep() { step_.reset(); }

  // The current point with the best multipliers that are known, which all have the right signs.
  const Point& certified() const { return step_ ? certified_ : point_; }

  // Each is true if it has taken the derivatives again, and better. The first turns to central
  // differences. The second fits their steps to the functions, if other steps disagree with them;
  // the third does so anyway, if the first cannot help. The last takes differences for a Jacobian.
  bool SharpenDifferences();
  bool ConfirmDifferences();
  bool MendDifferences();
  bool ReplaceJacobian();

 private:
  struct State {
    double f_unit = 1;
    Vector units;
    Vector typical;
    Vector least_units;  // Of the constraints.
    double f_terms = 0;  // Its slope and curvature, where W was last asked for.
    Vector extent;       // The largest |x_i| of the run.
    Vector last_move;
    double former_f = kAbsent;
    std::deque<SecantPair> recent;
    bool has_confirmed_derivatives = false;
    int disagreements = 0;
    bool has_multipliers = false;
    Vector y;
    Vector z;
    bool is_least_violation = false;
  };

  Units SuitableUnits() const;
  void Update();
  Vector RightSigned(const Point& point) const;
  Vector Distances(const Point& point, const Vector& multipliers) const;
  void CompareWithValues(const Point& next);
  bool TakeDerivativesAgain(bool forgets);

  ConstrainedEvaluator& evaluator_;
  Vector start_;
  Vector typical_;
  LagrangianHessian hessian_;
  KktSystem kkt_;
  Point point_;
  Units units_;
  State state_;
  std::optional<ActiveSetStep> step_;
  Point certified_;
};

}  // namespace raphson
