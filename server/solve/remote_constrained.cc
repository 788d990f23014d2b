#include "raphson/server/solve/remote_constrained.h"

#include <fmt/format.h>

#include <algorithm>

#include "raphson/core/errors.h"
#include "raphson/core/text/names.h"
#include "raphson/server/solve/constraints.h"
#include "raphson/server/solve/remote_evaluation.h"

namespace raphson::server {

RemoteConstrained::RemoteConstrained(const v1::CallbackObjective& declared, Index n,
                                     ProtocolSession& session, const MemoryLimit& memory)
    : n_(n),
      limits_(ReadLimits(declared.constraints())),
      m_(CountConstraints("constraints", limits_)),
      names_(declared.constraints().names().begin(), declared.constraints().names().end()),
      session_(session),
      jacobian_("jacobian", {.m = m_, .n = n}, declared.constraints().jacobian(), memory),
      hessian_("hessian", {.n = n}, declared.hessian(), memory) {
  if (declared.hessian() == v1::LAYOUT_PRODUCTS) {
    throw InvalidInput(
        "there are constraints, so the layout of hessian must not be LAYOUT_PRODUCTS");
  }
  if (!names_.empty() && std::ssize(names_) != m_) {
    throw InvalidInput(fmt::format("constraints.names has length {}, but there are {} constraints",
                                   names_.size(), m_));
  }
  ReadWorkers(declared.workers());
  if (declared.has_hessian_pattern()) hessian_.SetPattern(declared.hessian_pattern());
  if (declared.constraints().has_jacobian_pattern()) {
    jacobian_.SetPattern(declared.constraints().jacobian_pattern());
  }
  supply_ = {.has_gradient = !declared.values_only(),
             .has_jacobian = jacobian_.is_given(),
             .has_hessian = hessian_.is_given(),
             .jacobian_pattern = jacobian_.is_given() ? nullptr : jacobian_.pattern(),
             .hessian_pattern = hessian_.is_given() ? nullptr : hessian_.pattern(),
             .noise = declared.noise()};
}

std::string RemoteConstrained::ConstraintName(Index i) const {
  return names_.empty() ? ConstrainedObjective::ConstraintName(i) : Quoted(names_[i]);
}

bool RemoteConstrained::Evaluate(std::span<const double> x, const Outputs& outputs,
                                 const Poll& poll) {
  v1::EvaluationRequest request = RequestAt(x, n_);
  request.set_want_value(outputs.value != nullptr);
  request.set_want_gradient(!outputs.gradient.empty());
  request.set_want_constraints(!outputs.constraints.empty());
  request.set_want_jacobian(outputs.jacobian != nullptr);
  if (outputs.hessian != nullptr) {
    request.set_want_hessian(true);
    request.set_objective_weight(outputs.objective_weight);
    request.mutable_constraint_weights()->Assign(outputs.constraint_weights.begin(),
                                                 outputs.constraint_weights.end());
  }
  return Exchange(session_, std::move(request), poll,
                  [&](int, const v1::Evaluation& evaluation) { return Read(evaluation, outputs); });
}

void RemoteConstrained::Sample(std::span<const double> points, std::span<double> values,
                               std::span<double> constraints, const Poll& poll) {
  v1::EvaluationRequest request = RequestAt(points, n_);
  request.set_want_value(!values.empty());
  request.set_want_constraints(!constraints.empty());
  const Index width = constraints.empty() ? 0 : m_;
  Exchange(session_, std::move(request), poll, [&](int k, const v1::Evaluation& evaluation) {
    const Outputs outputs{.value = values.empty() ? nullptr : &values[k],
                          .constraints = constraints.subspan(k * width, width)};
    if (Read(evaluation, outputs)) return true;
    if (outputs.value != nullptr) *outputs.value = kAbsent;
    std::ranges::fill(outputs.constraints, kAbsent);
    return false;
  });
}

bool RemoteConstrained::Read(const v1::Evaluation& evaluation, const Outputs& outputs) {
  if (evaluation.has_hessian_pattern()) hessian_.SetPattern(evaluation.hessian_pattern());
  if (evaluation.has_jacobian_pattern()) jacobian_.SetPattern(evaluation.jacobian_pattern());
  if (evaluation.undefined() || !ReadValue(evaluation, outputs.value) ||
      !ReadFinite("list of constraints", evaluation.constraints(), outputs.constraints)) {
    return false;
  }
  ReadVector("gradient", evaluation.gradient(), outputs.gradient);
  if (outputs.jacobian != nullptr) jacobian_.Assemble(evaluation.jacobian(), *outputs.jacobian);
  if (outputs.hessian != nullptr) hessian_.Assemble(evaluation.hessian(), *outputs.hessian);
  return true;
}

}  // namespace raphson::server
