#pragma once

#include <functional>
#include <memory>
#include <stop_token>
#include <string>

#include "raphson/client/error.h"
#include "raphson/v1/service.pb.h"

namespace grpc {
class Channel;
}

namespace raphson::client {

// How the caller takes part in a solve. The functions run on the calling thread. If one throws, the
// solve is cancelled and the exception passes through.
struct Handlers {
  std::function<void(const v1::Started&)> on_started;
  std::function<void(const v1::Progress&)> on_progress;
  // Fills in the evaluations. Needed for callback problems only.
  std::function<void(const v1::EvaluationRequest&, v1::EvaluationReply&)> evaluate;
  // A stop, from any thread, ends the solve with `cancelled` and the best point.
  std::stop_token stop;
};

// The service in terms of its own messages. Any number of threads may use it at once, and copies
// share the channel. Each call throws Error if the server refuses or cannot be reached.
class Connection {
 public:
  // "HOST:PORT" or "unix:PATH". It connects on first use.
  explicit Connection(const std::string& address);
  explicit Connection(std::shared_ptr<grpc::Channel> channel) : channel_(std::move(channel)) {}

  v1::Result Solve(v1::SolveRequest request, const Handlers& handlers = {}) const;
  v1::ListProblemsResponse ListProblems() const;
  v1::GetServerInfoResponse GetServerInfo() const;

  // By the standard health check.
  bool IsServing() const;

 private:
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace raphson::client
