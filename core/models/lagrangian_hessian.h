#pragma once

#include <cstdint>
#include <optional>

#include "raphson/core/derivatives/measured_hessian.h"
#include "raphson/core/problem/constrained_evaluator.h"
#include "raphson/core/subproblem/partitioned_secant.h"

namespace raphson {

// W, the Hessian of f + y'c, from whichever source the problem allows.
class LagrangianHessian {
 public:
  enum class Source : std::uint8_t { kGiven, kDifferences, kSecant };

  // The evaluator must outlive it.
  LagrangianHessian(ConstrainedEvaluator& evaluator, Source source, const Vector& x0);

  Source source() const { return source_; }

  // The error of W relative to its terms, if it is not a secant matrix.
  double noise() const;

  // W at this point and these multipliers. `sizes` are those of the variables.
  const LowRankSum& At(const Point& here, const Vector& y, const Vector& sizes);

  // The last W, which may be that of an earlier point. A secant matrix is always up to date.
  const LowRankSum& Latest(const Point& here, const Vector& y, const Vector& sizes);

  // Some matrix of W's size that costs no evaluation: the last W, if there has been one.
  const LowRankSum& Placeholder();

  // Where W was last evaluated; or for a secant matrix, where it was last checked. They are empty
  // before that.
  const Vector& x() const { return state_.x; }
  Vector y() const { return AsVector(state_.y); }
  void SetChecked(const Vector& x, const Vector& y);

  // Updates a secant matrix with the change between two points.
  void Learn(const Point& from, const Point& to, const Vector& y, const Vector& sizes);

  // Drops all that came from first derivatives which have turned out poor.
  void Forget();

  void Serialize(Archive& archive);

 private:
  void Evaluate(const Point* here);
  Vector LagrangianGradient(const Vector& x);

  ConstrainedEvaluator& evaluator_;
  Source source_;
  StepSizes steps_;
  std::optional<HessianFromGradients> differences_;
  std::optional<PartitionedSecant> secant_;
  LowRankSum matrix_;
  LowRankSum zero_;

  struct State {
    Vector x;
    std::vector<double> y;
  } state_;
};

}  // namespace raphson
