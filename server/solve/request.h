#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "raphson/core/memory_limit.h"
#include "raphson/core/solve.h"
#include "raphson/server/solve/protocol_session.h"

namespace raphson::server {

inline constexpr std::size_t kMaxLabelBytes = 200;

// A request in the core's terms, checked and ready to run.
struct Job {
  std::string title;       // Names the problem in listings and logs.
  std::string resumed_id;  // The solve id in the checkpoint; empty for a new solve.
  Goal goal = Goal::kMinimum;

  // Exactly one is set.
  std::unique_ptr<Objective> objective;               // For a minimum.
  std::unique_ptr<ConstrainedObjective> constrained;  // For one with constraints of its own.
  std::unique_ptr<Residuals> residuals;               // For the other goals.

  std::vector<double> x0;
  Options options;
  std::function<void(Result&)> restate;  // Amends the solver's result; it may be empty.

  Task task() const;
  Index constraint_count() const;  // With the linear ones.
  Result Run(const Hooks& hooks) const;
};

// `session` is null if the client cannot answer callbacks. Throws InvalidInput or TooLarge.
Job ReadRequest(const v1::SolveRequest& request, ProtocolSession* session,
                const MemoryLimit& memory);

}  // namespace raphson::server
