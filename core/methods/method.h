#pragma once

#include <optional>
#include <string>

#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/models/hessian_model.h"
#include "raphson/core/problem/evaluator.h"
#include "raphson/core/result.h"
#include "raphson/core/state/archive.h"

namespace raphson {

// What a method works with. All of it outlives the method.
struct MethodContext {
  HessianModel& model;
  Evaluator& evaluator;
  Budget& budget;
  std::optional<double> gtol;
};

struct ResidualContext {
  GaussNewtonModel& model;
  ResidualEvaluator& evaluator;
  Budget& budget;
  std::optional<double> residual_tolerance;  // On ||F||, for a root with gtol.
};

// The outcome of an iteration.
template <typename PointType>
struct BasicProposal {
  std::optional<PointType> point;  // Where to move; nothing if the step was rejected.
  double step_norm = kAbsent;
  double regularization = kAbsent;
  bool is_stuck = false;    // Whether another iteration from the same point would be in vain.
  std::string stop_reason;  // Not empty if the method's own rule ends the run after this step.
};

// A rule for stepping. It neither stops, counts nor reports: the driver does.
template <typename PointType>
class BasicMethod {
 public:
  virtual ~BasicMethod() = default;

  virtual BasicProposal<PointType> Iterate() = 0;

  // The proposed point had no finite Hessian or Jacobian, so the step counts as rejected after
  // all. False if the method has no shorter step to try.
  virtual bool Retreat() { return false; }

  // What it carries from one iteration to the next.
  virtual void Serialize(Archive& /*archive*/) {}

  // Whether it can do without the Jacobian at the points that it proposes.
  virtual bool keeps_jacobian() const { return false; }
};

using Proposal = BasicProposal<Point>;
using Method = BasicMethod<Point>;
using ResidualProposal = BasicProposal<ResidualPoint>;
using ResidualMethod = BasicMethod<ResidualPoint>;

// For MethodInfo.
template <typename Concrete, typename Base, typename Context>
std::unique_ptr<Base> Make(const Context& context, const Settings& options) {
  return std::make_unique<Concrete>(context, options);
}

}  // namespace raphson
