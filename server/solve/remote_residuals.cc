#include "raphson/server/solve/remote_residuals.h"

#include "raphson/core/errors.h"
#include "raphson/server/solve/remote_evaluation.h"

namespace raphson::server {

RemoteResiduals::RemoteResiduals(const v1::CallbackResiduals& declared, Index n,
                                 ProtocolSession& session, const MemoryLimit& memory)
    : n_(n),
      m_(declared.m()),
      session_(session),
      jacobian_("jacobian", {.m = m_, .n = n}, declared.jacobian(), memory) {
  if (declared.second_order() != v1::LAYOUT_UNSPECIFIED &&
      declared.second_order() != v1::LAYOUT_NONE) {
    second_order_.emplace("second_order", RemoteMatrix::Shape{.n = n}, declared.second_order(),
                          memory);
  }
  ReadPatterns(declared);
  supply_.noise = declared.noise();
  supply_.workers = ReadWorkers(declared.workers());
  if (jacobian_.is_given()) return;
  supply_.level = Supply::Level::kValues;
  supply_.pattern = jacobian_.pattern();
}

template <typename Message>
void RemoteResiduals::ReadPatterns(const Message& message) {
  if (message.has_jacobian_pattern()) jacobian_.SetPattern(message.jacobian_pattern());
  if (!message.has_second_order_pattern()) return;
  if (!second_order_) {
    throw InvalidInput("second_order_pattern is set, but second_order has no layout");
  }
  second_order_->SetPattern(message.second_order_pattern());
}

bool RemoteResiduals::Evaluate(std::span<const double> x, const Outputs& outputs,
                               const Poll& poll) {
  v1::EvaluationRequest request = RequestAt(x, n_);
  request.set_want_residuals(!outputs.values.empty());
  request.set_want_jacobian(outputs.jacobian != nullptr);
  request.set_want_second_order(outputs.second_order != nullptr);
  return Exchange(session_, std::move(request), poll,
                  [&](int, const v1::Evaluation& evaluation) { return Read(evaluation, outputs); });
}

void RemoteResiduals::Sample(std::span<const double> points, std::span<double> values,
                             const Poll& poll) {
  v1::EvaluationRequest request = RequestAt(points, n_);
  request.set_want_residuals(true);
  ExchangeSamples(
      session_, std::move(request), values, poll,
      [&](const auto& evaluation, auto share) { return Read(evaluation, {.values = share}); });
}

bool RemoteResiduals::Read(const v1::Evaluation& evaluation, const Outputs& outputs) {
  ReadPatterns(evaluation);
  if (evaluation.undefined()) return false;
  if (!ReadFinite("residual", evaluation.residuals(), outputs.values)) return false;
  if (outputs.jacobian != nullptr) jacobian_.Assemble(evaluation.jacobian(), *outputs.jacobian);
  if (outputs.second_order != nullptr) {
    second_order_->Assemble(evaluation.second_order(), *outputs.second_order);
  }
  return true;
}

}  // namespace raphson::server
