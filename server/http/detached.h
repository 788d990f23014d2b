#pragma once

#include <future>
#include <list>
#include <mutex>
#include <string>
#include <variant>

#include "raphson/server/outcome.h"
#include "raphson/server/state.h"
#include "raphson/v1/service.pb.h"

namespace raphson::server {

// Solves that the dashboard starts. No client holds them open, so they run until they end or are
// cancelled, and their results are read from the solve registry.
class DetachedSolves {
 public:
  using StartOutcome = std::variant<v1::Started, Outcome>;

  // The destructor waits for the solves, so the server must be draining by then.
  explicit DetachedSolves(State& state) : state_(state) {}

  // Returns once the solve has begun or has been refused.
  StartOutcome Start(v1::SolveRequest request, const Caller& caller, const std::string& peer);

 private:
  State& state_;
  std::mutex mutex_;
  std::list<std::future<void>> solves_;
};

}  // namespace raphson::server
