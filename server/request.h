#pragma once

#include <memory>
#include <string>
#include <vector>

#include "raphson/core/objective.h"
#include "raphson/core/options.h"
#include "raphson/server/conversation.h"

namespace raphson::server {

// A request in the core's terms, checked and ready to run.
struct Job {
  std::string name;  // For the log.
  std::unique_ptr<Objective> objective;
  std::vector<double> x0;
  Options options;
};

// `conversation` is null if the client cannot answer callbacks. Throws InvalidInput or TooLarge.
Job ReadRequest(const v1::SolveRequest& request, Conversation* conversation,
                double max_memory_bytes);

}  // namespace raphson::server
