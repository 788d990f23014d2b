#include <type_traits>
#include <utility>

#include "raphson/core/driver/stepping.h"
#include "raphson/core/methods/auto_products.h"
#include "raphson/core/solve.h"
#include "raphson/core/termination/minimum_judge.h"
#include "raphson/core/termination/product_judge.h"

namespace raphson {
namespace {

template <typename Model, typename PointJudge>
class Minimization final : public Stepping<Point> {
 public:
  Minimization(Objective& objective, std::span<const double> x0, const Options& options,
               Budget& budget)
      : Stepping(x0, options),
        evaluator_(objective, box(), start(), budget),
        model_(evaluator_, budget, first_point()),
        judge_(model_, evaluator_, MakeCriteria(evaluator_.noise())) {
    if constexpr (kHasMatrix) {
      set_method(info().make(
          {.model = model_, .evaluator = evaluator_, .budget = budget, .gtol = options.gtol},
          info().Check(options.method_options, TaskOf(objective))));
    } else {
      set_method(std::make_unique<ProductAuto>(model_, evaluator_));
    }
  }

  Position current() const override { return PositionOf(model_.point(), judge_.curvature()); }

  Position best() const override {
    const Point& lowest = evaluator_.lowest();
    const bool is_clearly_lower = lowest.f + RoundingOf(lowest.f) < model_.point().f;
    return is_clearly_lower ? PositionOf(lowest, Curvature::kUnknown) : current();
  }

 private:
  static constexpr bool kHasMatrix = std::is_same_v<Model, HessianModel>;

  std::optional<Ending> EvaluateStart() override {
    if (model_.Start()) return std::nullopt;
    return Ending{.status = Status::kBadStart,
                  .message = "f, its gradient or its Hessian is undefined or not finite at x0"};
  }

  DerivativeCheck CheckDerivatives() override {
    if constexpr (kHasMatrix) {
      return evaluator_.Check(model_.whole_point(), &model_.whole_hessian());
    }
    return evaluator_.Check(model_.point(), nullptr);
  }

  double noise() const override { return evaluator_.noise(); }

  void Serialize(Archive& archive) override {
    model_.Serialize(archive);
    judge_.Serialize(archive);
  }

  void AddDerivatives(Result& result) const override {
    Point point = model_.point();
    if constexpr (kHasMatrix) point = model_.whole_point();
    if (point.x != AsVector(result.x)) point = evaluator_.lowest();
    result.gradient.assign(point.g.begin(), point.g.end());
  }

  std::optional<Ending> JudgePoint(bool method_is_stuck) override {
    return judge_.Judge(method_is_stuck);
  }
  std::optional<Point> Leave() override { return judge_.Leave(); }
  bool MoveTo(Point point) override { return model_.MoveTo(std::move(point)); }

  Position PositionOf(const Point& point, Curvature curvature) const {
    if (!point.is_defined()) return {.x = AsSpan(point.x)};
    return {.x = AsSpan(point.x),
            .f = point.f,
            .gradient_norm = box().ProjectedNorm(point.x, point.g),
            .curvature = curvature};
  }

  Evaluator evaluator_;
  Model model_;
  PointJudge judge_;
};

}  // namespace

Task TaskOf(const Objective& objective) {
  const Supply supply = objective.supply();
  return {.goal = Goal::kMinimum,
          .n = objective.size(),
          .has_derivatives = supply.level != Supply::Level::kValues,
          .is_matrix_free = IsMatrixFree(supply, objective.size()),
          .noise = supply.noise};
}

Result Minimize(Objective& objective, std::span<const double> x0, const Options& options,
                const Hooks& hooks) {
  const Task task = TaskOf(objective);
  Validate(task, x0, options);
  Budget budget(options, hooks);
  if (task.is_matrix_free) {
    return Minimization<MatrixFreeModel, ProductJudge>(objective, x0, options, budget)
        .Run(budget, hooks);
  }
  return Minimization<HessianModel, MinimumJudge>(objective, x0, options, budget)
      .Run(budget, hooks);
}

}  // namespace raphson
