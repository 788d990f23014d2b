// How `auto` steps without a matrix, in memory that is linear in n.

#include <algorithm>
#include <optional>

#include "raphson/core/methods/auto/strategy.h"
#include "raphson/core/models/matrix_free_model.h"

namespace raphson {
namespace {

class MatrixFreeStrategy final : public Strategy {
 public:
  explicit MatrixFreeStrategy(MatrixFreeModel& model) : model_(model) {}

  Subproblem& Prepare(TrustRegion& /*region*/) override {
    const Point& here = model_.point();
    // f is taken to be a sum of n terms, whose roundings are independent.
    const CgSubproblem::Settings settings{
        .tolerance = ForcingTerm(),
        .initial_radius = Norm(model_.scale().Typical()),
        .rounding = std::sqrt(here.x.size()) * model_.evaluator().Rounding(here.f),
        .preconditioner = model_.preconditioner()};
    return subproblem_.emplace([this](const Vector& v) { return model_.Product(v); }, here,
                               model_.box(), model_.active_set(), settings);
  }

  void Serialize(Archive& archive) override {
    archive.Transfer(state_, Note{"method.first_slope", state_.first_gradient_norm});
  }

 private:
  struct State {
    double first_gradient_norm = 0;
  };

  // It falls with the root of the gradient, which makes convergence superlinear (Dembo and
  // Steihaug, 1983), but not below what the products' noise allows.
  double ForcingTerm() {
    const double norm = Norm(model_.gradient());
    if (state_.first_gradient_norm == 0) state_.first_gradient_norm = norm;
    const double floor = 10 * std::sqrt(model_.product_noise());
    return std::min(std::max(std::sqrt(norm / state_.first_gradient_norm), floor), 0.5) / 10;
  }

  MatrixFreeModel& model_;
  std::optional<CgSubproblem> subproblem_;
  State state_;
};

}  // namespace

std::unique_ptr<Strategy> MakeStrategy(MatrixFreeModel& model, Goal /*goal*/,
                                       const ChordLimits& /*limits*/) {
  return std::make_unique<MatrixFreeStrategy>(model);
}

}  // namespace raphson
