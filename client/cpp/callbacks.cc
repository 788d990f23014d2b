#include "raphson/client/callbacks.h"

#include <cmath>

#include "raphson/client/encoding.h"

namespace raphson::client {
namespace {

// Calls answer(request, x, evaluation) for each point.
template <typename Answer>
Evaluate ForEachPoint(Answer answer) {
  return [answer](const v1::EvaluationRequest& request, v1::EvaluationReply& reply) mutable {
    for (const v1::Point& point : request.points()) {
      v1::Evaluation& evaluation = *reply.add_evaluations();
      try {
        answer(request, ToVector(point.x()), evaluation);
      } catch (const Undefined&) {
        evaluation.set_undefined(true);
      }
    }
  };
}

template <typename Dense, typename Sparse>
v1::Layout LayoutOf(const std::string& name, const Dense& dense, const Sparse& sparse) {
  if (static_cast<bool>(dense) == static_cast<bool>(sparse)) {
    throw std::invalid_argument("give exactly one of " + name + " and sparse_" + name);
  }
  return dense ? v1::LAYOUT_DENSE : v1::LAYOUT_SPARSE;
}

}  // namespace

Evaluate Declare(const Objective& objective, v1::CallbackObjective& declared) {
  if (!objective.value || !objective.gradient) {
    throw std::invalid_argument("an objective needs both value and gradient");
  }
  declared.set_hessian(LayoutOf("hessian", objective.hessian, objective.sparse_hessian));
  return ForEachPoint([&objective, encoder = SparseEncoder()](const v1::EvaluationRequest& request,
                                                              const Vector& x,
                                                              v1::Evaluation& evaluation) mutable {
    const Eigen::Index n = x.size();
    if (request.want_value()) {
      evaluation.set_value(objective.value(x));
      if (!std::isfinite(evaluation.value())) return;  // Derivatives would be wasted.
    }
    if (request.want_gradient()) {
      Copy(Checked("gradient", objective.gradient(x), n, 1), *evaluation.mutable_gradient());
    }
    if (!request.want_hessian()) return;
    if (objective.hessian) {
      Copy(Checked("hessian", objective.hessian(x), n, n), *evaluation.mutable_hessian());
    } else if (encoder.Encode(Checked("sparse_hessian", objective.sparse_hessian(x), n, n),
                              *evaluation.mutable_hessian())) {
      *evaluation.mutable_hessian_pattern() = encoder.pattern();
    }
  });
}

}  // namespace raphson::client
