#pragma once

#include <optional>

#include "raphson/core/memory_limit.h"
#include "raphson/core/residuals.h"
#include "raphson/server/solve/protocol_session.h"
#include "raphson/server/solve/remote_matrix.h"

namespace raphson::server {

// Residuals that the client evaluates.
class RemoteResiduals final : public Residuals {
 public:
  RemoteResiduals(const v1::CallbackResiduals& declared, Index n, ProtocolSession& session,
                  const MemoryLimit& memory);

  Index size() const override { return n_; }
  Index count() const override { return m_; }
  bool has_second_order() const override { return second_order_.has_value(); }
  bool Evaluate(std::span<const double> x, const Outputs& outputs, const Poll& poll) override;
  Supply supply() const override { return supply_; }
  void Sample(std::span<const double> points, std::span<double> values, const Poll& poll) override;

 private:
  template <typename Message>
  void ReadPatterns(const Message& message);
  bool Read(const v1::Evaluation& evaluation, const Outputs& outputs);

  Index n_;
  Index m_;
  ProtocolSession& session_;
  RemoteMatrix jacobian_;
  std::optional<RemoteMatrix> second_order_;
  Supply supply_;
};

}  // namespace raphson::server
