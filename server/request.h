#pragma once

#include <memory>
#include <string>
#include <vector>

#include "raphson/core/solve.h"
#include "raphson/server/conversation.h"

namespace raphson::server {

// A request in the core's terms, checked and ready to run.
struct Job {
  std::string name;  // For the log.
  Goal goal = Goal::kMinimum;
  std::unique_ptr<Objective> objective;  // For a minimum.
  std::unique_ptr<Residuals> residuals;  // For the other goals.
  std::vector<double> x0;
  Options options;

  Task task() const;
  Result Run(const Hooks& hooks) const;
};

// `conversation` is null if the client cannot answer callbacks. Throws InvalidInput or TooLarge.
Job ReadRequest(const v1::SolveRequest& request, Conversation* conversation,
                double max_memory_bytes);

}  // namespace raphson::server
