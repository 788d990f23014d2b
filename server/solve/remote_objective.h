#pragma once

#include "raphson/core/memory_limit.h"
#include "raphson/core/objective.h"
#include "raphson/server/solve/protocol_session.h"
#include "raphson/server/solve/remote_matrix.h"

namespace raphson::server {

// An Objective that the client evaluates.
class RemoteObjective final : public Objective {
 public:
  RemoteObjective(const v1::CallbackObjective& declared, Index n, ProtocolSession& session,
                  const MemoryLimit& memory);

  Index size() const override { return n_; }
  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override;
  Supply supply() const override { return supply_; }
  void SampleValues(std::span<const double> points, std::span<double> values,
                    const Poll& poll) override;
  void SampleGradients(std::span<const double> points, std::span<double> gradients,
                       const Poll& poll) override;
  bool Multiply(std::span<const double> x, std::span<const double> directions,
                std::span<double> products, const Poll& poll) override;

 private:
  bool Read(const v1::Evaluation& evaluation, const Outputs& outputs);

  Index n_;
  ProtocolSession& session_;
  RemoteMatrix hessian_;
  Supply supply_;
};

}  // namespace raphson::server
