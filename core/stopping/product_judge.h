#pragma once

#include <optional>

#include "raphson/core/model/product_model.h"
#include "raphson/core/stopping/progress.h"
#include "raphson/core/stopping/runaway.h"
#include "raphson/core/stopping/verdict.h"

namespace raphson {

// MinimumJudge for a solve with no matrix. Newton's step comes from conjugate gradients, and the
// least curvature from Lanczos.
class ProductJudge {
 public:
  ProductJudge(ProductModel& model, Evaluator& evaluator, Criteria criteria)
      : model_(model), evaluator_(evaluator), criteria_(criteria) {}

  std::optional<Ending> Judge(bool method_is_stuck);
  Curvature curvature() const { return curvature_; }
  std::optional<Point> Leave();

  void Keep(Notebook& notebook) { progress_.Keep(notebook); }

 private:
  void MeasureStep(Evidence& evidence) const;
  void Inspect();
  Vector Sizes() const { return model_.point().x.cwiseAbs().cwiseMax(evaluator_.typical_sizes()); }

  ProductModel& model_;
  Evaluator& evaluator_;
  Criteria criteria_;
  ProgressWatch progress_;
  RunawayWatch runaway_;
  Vector previous_x_;
  Curvature curvature_ = Curvature::kUnknown;
  std::optional<Point> lower_point_;
};

}  // namespace raphson
