#include "raphson/server/remote_objective.h"

#include <cmath>

#include "raphson/core/errors.h"
#include "raphson/server/remote_evaluation.h"

namespace raphson::server {

RemoteObjective::RemoteObjective(const v1::CallbackObjective& declared, Index n,
                                 Conversation& conversation, double max_memory_bytes)
    : n_(n),
      conversation_(conversation),
      hessian_("hessian", {.n = n}, declared.hessian(), max_memory_bytes) {
  if (declared.has_hessian_pattern()) hessian_.SetPattern(declared.hessian_pattern());
}

bool RemoteObjective::Evaluate(std::span<const double> x, const Outputs& outputs,
                               const Poll& poll) {
  v1::EvaluationRequest request = RequestAt(x);
  request.set_want_value(outputs.value != nullptr);
  request.set_want_gradient(!outputs.gradient.empty());
  request.set_want_hessian(outputs.hessian != nullptr);
  return Exchange(conversation_, std::move(request), poll,
                  [&](int, const v1::Evaluation& evaluation) { return Read(evaluation, outputs); });
}

bool RemoteObjective::Read(const v1::Evaluation& evaluation, const Outputs& outputs) {
  if (evaluation.has_hessian_pattern()) hessian_.SetPattern(evaluation.hessian_pattern());
  if (evaluation.undefined()) return false;
  if (outputs.value != nullptr) {
    if (!evaluation.has_value()) throw InvalidInput("the reply has no value, but one was wanted");
    if (!std::isfinite(evaluation.value())) return false;
    *outputs.value = evaluation.value();
  }
  ReadVector("gradient", evaluation.gradient(), outputs.gradient);
  if (outputs.hessian != nullptr) hessian_.Assemble(evaluation.hessian(), *outputs.hessian);
  return true;
}

}  // namespace raphson::server
