#pragma once

#include <optional>

#include "raphson/core/models/gauss_newton_model.h"
#include "raphson/core/result.h"

namespace raphson {

// A root is judged beside |J| |x|, and a wrong Jacobian may lead to one all the same. So F must
// bear the Jacobian out: over some step of the run, or else along one more direction at the end.
class JacobianWatch {
 public:
  // Call at each new point.
  void Note(const GaussNewtonModel& model);

  // `stalled`, if F clearly does not change as a given Jacobian says.
  std::optional<Ending> Contradiction(const GaussNewtonModel& model,
                                      ResidualEvaluator& evaluator) const;

 private:
  bool is_borne_out_ = false;
  ResidualPoint previous_;
};

}  // namespace raphson
