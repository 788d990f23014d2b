// Algorithm 1 of Dehghan Niri, Hosseini and Heydari.

#include "raphson/core/globalization/line_search.h"
#include "raphson/core/linalg/gill_murray.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/method.h"
#include "raphson/core/models/hessian_model.h"

namespace raphson {
namespace {

class ModifiedCholesky final : public Method {
 public:
  ModifiedCholesky(HessianModel& model, const MethodContext& context)
      : model_(model),
        line_search_(context.options.Real("armijo"), context.options.Real("shrink")),
        least_pivot_(context.options.Real("least_pivot")) {}

  Proposal Iterate() override {
    const GillMurray factor(model_.hessian(), least_pivot_, model_.evaluator().budget());
    Proposal proposal = line_search_.Run(model_, -factor.Solve(model_.point().g));
    proposal.regularization = factor.largest_shift();
    return proposal;
  }

  bool RejectStep() override {
    line_search_.RejectStep();
    return true;
  }

  void Serialize(Archive& archive) override { line_search_.Serialize(archive); }

 private:
  HessianModel& model_;
  LineSearch line_search_;
  double least_pivot_;
};

}  // namespace

MethodInfo ModifiedCholeskyMethod() {
  return {.name = "modified-cholesky",
          .description =
              "Newton's method on Gill and Murray's factorization, with a line search "
              "(Dehghan Niri, Hosseini and Heydari). Dense, so n is at most 2000.",
          .goals = {Goal::kMinimum},
          .options = {RealSetting("least_pivot", "1.4901161193847656e-08", Above(0),
                                  "The floor under the pivots."),
                      RealSetting("armijo", "1e-4", kFraction,
                                  "The share of the slope that a step must gain."),
                      RealSetting("shrink", "0.5", kFraction,
                                  "The factor by which a step is shortened.")},
          .check = [](const Task& task,
                      const Settings&) { RequireSmallEnoughForDense("modified-cholesky", task); },
          .make = Make<ModifiedCholesky>};
}

}  // namespace raphson
