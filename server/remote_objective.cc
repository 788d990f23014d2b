#include "raphson/server/remote_objective.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "raphson/core/errors.h"
#include "raphson/core/names.h"
#include "raphson/wire/span.h"

namespace raphson::server {

RemoteObjective::RemoteObjective(const v1::CallbackObjective& declared, Index n,
                                 Conversation& conversation, double max_memory_bytes)
    : n_(n),
      conversation_(conversation),
      hessian_("hessian", n, declared.hessian(),
               declared.has_hessian_pattern() ? &declared.hessian_pattern() : nullptr,
               max_memory_bytes) {}

bool RemoteObjective::Evaluate(std::span<const double> x, const Outputs& outputs,
                               const Poll& poll) {
  constexpr std::size_t kQuotedBytes = 2000;
  v1::EvaluationRequest request;
  request.add_points()->mutable_x()->Assign(x.begin(), x.end());
  request.set_want_value(outputs.value != nullptr);
  request.set_want_gradient(!outputs.gradient.empty());
  request.set_want_hessian(outputs.hessian != nullptr);

  const v1::EvaluationReply reply = conversation_.Ask(std::move(request), poll);
  if (reply.has_error()) {
    throw Interruption(Status::kEvaluationFailed,
                       "the client reported " + Quoted(reply.error(), kQuotedBytes));
  }
  try {
    if (reply.evaluations_size() != 1) {
      throw InvalidInput(fmt::format("the reply has {} evaluations, but the request had 1 point",
                                     reply.evaluations_size()));
    }
    return Read(reply.evaluations(0), outputs);
  } catch (const std::exception& fault) {
    conversation_.Abort(fault);
  }
}

bool RemoteObjective::Read(const v1::Evaluation& evaluation, const Outputs& outputs) {
  if (evaluation.has_hessian_pattern()) hessian_.SetPattern(evaluation.hessian_pattern());
  if (evaluation.undefined()) return false;
  if (outputs.value != nullptr) {
    if (!evaluation.has_value()) throw InvalidInput("the reply has no value, but one was wanted");
    if (!std::isfinite(evaluation.value())) return false;
    *outputs.value = evaluation.value();
  }
  if (!outputs.gradient.empty()) {
    if (evaluation.gradient_size() != n_) {
      throw InvalidInput(fmt::format("the gradient has length {}, but the problem has {} variables",
                                     evaluation.gradient_size(), n_));
    }
    std::ranges::copy(evaluation.gradient(), outputs.gradient.begin());
  }
  if (outputs.hessian != nullptr)
    hessian_.Assemble(wire::AsSpan(evaluation.hessian()), *outputs.hessian);
  return true;
}

}  // namespace raphson::server
