#include "raphson/server/solve/remote_objective.h"

#include <fmt/format.h>

#include "raphson/core/errors.h"
#include "raphson/server/solve/remote_evaluation.h"

namespace raphson::server {

RemoteObjective::RemoteObjective(const v1::CallbackObjective& declared, Index n,
                                 ProtocolSession& session, const MemoryLimit& memory)
    : n_(n), session_(session), hessian_("hessian", {.n = n}, declared.hessian(), memory) {
  if (declared.has_hessian_pattern()) hessian_.SetPattern(declared.hessian_pattern());
  if (declared.values_only() && declared.hessian() == v1::LAYOUT_PRODUCTS) {
    throw InvalidInput("values_only is set, so the layout of hessian must not be LAYOUT_PRODUCTS");
  }
  supply_.noise = declared.noise();
  supply_.workers = ReadWorkers(declared.workers());
  if (hessian_.is_given()) {
    if (declared.values_only()) supply_.level = Supply::Level::kValuesAndHessian;
    return;
  }
  supply_.pattern = hessian_.pattern();
  supply_.level = declared.hessian() == v1::LAYOUT_PRODUCTS ? Supply::Level::kProducts
                                                            : Supply::Level::kGradient;
  if (declared.values_only()) supply_.level = Supply::Level::kValues;
}

bool RemoteObjective::Evaluate(std::span<const double> x, const Outputs& outputs,
                               const Poll& poll) {
  v1::EvaluationRequest request = RequestAt(x, n_);
  request.set_want_value(outputs.value != nullptr);
  request.set_want_gradient(!outputs.gradient.empty());
  request.set_want_hessian(outputs.hessian != nullptr);
  return Exchange(session_, std::move(request), poll,
                  [&](int, const v1::Evaluation& evaluation) { return Read(evaluation, outputs); });
}

void RemoteObjective::SampleValues(std::span<const double> points, std::span<double> values,
                                   const Poll& poll) {
  v1::EvaluationRequest request = RequestAt(points, n_);
  request.set_want_value(true);
  ExchangeSamples(session_, std::move(request), values, poll,
                  [&](const auto& evaluation, auto value) {
                    return Read(evaluation, {.value = value.data()});
                  });
}

void RemoteObjective::SampleGradients(std::span<const double> points, std::span<double> gradients,
                                      const Poll& poll) {
  v1::EvaluationRequest request = RequestAt(points, n_);
  request.set_want_gradient(true);
  ExchangeSamples(session_, std::move(request), gradients, poll,
                  [&](const auto& evaluation, auto gradient) {
                    return Read(evaluation, {.gradient = gradient});
                  });
}

bool RemoteObjective::Multiply(std::span<const double> x, std::span<const double> directions,
                               std::span<double> products, const Poll& poll) {
  v1::EvaluationRequest request = RequestAt(x, n_);
  for (auto v = directions.begin(); v != directions.end(); v += n_) {
    request.add_directions()->mutable_values()->Assign(v, v + n_);
  }
  const int count = request.directions_size();
  return Exchange(session_, std::move(request), poll, [&](int, const v1::Evaluation& evaluation) {
    if (evaluation.undefined()) return false;
    if (evaluation.products_size() != count) {
      throw InvalidInput(
          fmt::format("the reply has {} products, but must have {}, one for each direction",
                      evaluation.products_size(), count));
    }
    for (int k = 0; k < count; ++k) {
      ReadVector("product", evaluation.products(k).values(), products.subspan(k * n_, n_));
    }
    return true;
  });
}

bool RemoteObjective::Read(const v1::Evaluation& evaluation, const Outputs& outputs) {
  if (evaluation.has_hessian_pattern()) hessian_.SetPattern(evaluation.hessian_pattern());
  if (evaluation.undefined() || !ReadValue(evaluation, outputs.value)) return false;
  ReadVector("gradient", evaluation.gradient(), outputs.gradient);
  if (outputs.hessian != nullptr) hessian_.Assemble(evaluation.hessian(), *outputs.hessian);
  return true;
}

}  // namespace raphson::server
