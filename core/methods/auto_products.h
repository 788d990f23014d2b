#pragma once

#include "raphson/core/methods/method.h"
#include "raphson/core/models/matrix_free_model.h"

namespace raphson {

// `auto` where there is no matrix: a trust region on Krylov steps, in memory that is linear in n.
class ProductAuto final : public Method {
 public:
  ProductAuto(MatrixFreeModel& model, Evaluator& evaluator)
      : model_(model), evaluator_(evaluator) {}

  Proposal Iterate() override;

  void Serialize(Archive& archive) override {
    archive.Field("method.radius", radius_);
    archive.Field("method.first_slope", first_slope_);
  }

 private:
  double Ratio(const Point& trial, double predicted) const;

  MatrixFreeModel& model_;
  Evaluator& evaluator_;
  double radius_ = 0;
  double first_slope_ = 0;
};

}  // namespace raphson
