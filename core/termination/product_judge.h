#pragma once

#include <optional>

#include "raphson/core/models/matrix_free_model.h"
#include "raphson/core/termination/progress.h"
#include "raphson/core/termination/runaway.h"
#include "raphson/core/termination/verdict.h"

namespace raphson {

// MinimumJudge for a solve with no matrix. Newton's step comes from conjugate gradients, and the
// least curvature from Lanczos.
class ProductJudge {
 public:
  ProductJudge(MatrixFreeModel& model, Evaluator& evaluator, Criteria criteria)
      : model_(model), evaluator_(evaluator), criteria_(criteria) {}

  std::optional<Ending> Judge(bool method_is_stuck);
  Curvature curvature() const { return curvature_; }
  std::optional<Point> Leave();

  void Serialize(Archive& archive) { progress_.Serialize(archive); }

 private:
  void MeasureStep(Evidence& evidence) const;
  void Inspect();
  Vector Sizes() const { return model_.point().x.cwiseAbs().cwiseMax(evaluator_.typical_sizes()); }

  MatrixFreeModel& model_;
  Evaluator& evaluator_;
  Criteria criteria_;
  ProgressWatch progress_;
  RunawayWatch runaway_;
  Vector previous_x_;
  Curvature curvature_ = Curvature::kUnknown;
  std::optional<Point> lower_point_;
};

}  // namespace raphson
