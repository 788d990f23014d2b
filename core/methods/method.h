#pragma once

#include <functional>
#include <memory>

#include "raphson/core/globalization/proposal.h"
#include "raphson/core/settings.h"
#include "raphson/core/state/archive.h"
#include "raphson/core/task.h"

namespace raphson {

// What a method is told of the request.
struct MethodContext {
  const Settings& options;
  Goal goal = Goal::kMinimum;

  // Whether a point meets `gtol`, as far as its own values show. More work on it would be wasted.
  std::function<bool(const Point&)> meets_tolerance;
};

// A rule for stepping. It proposes points; the driver moves the model, counts and reports.
class Method {
 public:
  virtual ~Method() = default;

  virtual Proposal Iterate() = 0;

  // The proposed point had no finite Hessian or Jacobian, so the step counts as rejected after
  // all. False if the method has no shorter step to try.
  virtual bool RejectStep() { return false; }

  // The derivatives have changed at this point, so the last steps are no guide to the next.
  virtual void StartOver() {}

  virtual void Serialize(Archive& /*archive*/) {}
};

// For MethodInfo. The model must outlive the method.
template <typename Concrete, typename ModelType>
std::unique_ptr<Method> Make(ModelType& model, const MethodContext& context) {
  return std::make_unique<Concrete>(model, context);
}

}  // namespace raphson
