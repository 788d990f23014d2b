#pragma once

#include <memory>
#include <optional>

#include "raphson/client/connection.h"
#include "raphson/client/session.h"

namespace raphson::client {

// Runs one solve, and resumes it on any replica if its server is lost. The start message is kept up
// to date with the last checkpoint and sparsity patterns, so a resume only sends it again.
class ResumableCall {
 public:
  ResumableCall(const Channels& channels, v1::SolveRequest request, const Handlers& handlers);

  v1::Result Run();

 private:
  std::optional<Session::Failure> Attempt();
  void Handle(Session::Response& response, Session& session);
  void HandleStarted(const v1::Started& started);
  void HandleProgress(v1::Progress& progress);
  void SaveCheckpoint(std::string& checkpoint);
  void SavePatterns(const v1::EvaluationReply& reply);

  const Channels& channels_;
  const Handlers& handlers_;
  Session::Request start_;
  std::shared_ptr<v1::Result> result_;  // Of the last call that gave one.
  bool has_started_ = false;
  bool is_attempt_started_ = false;  // Whether the last attempt received Started.
  bool has_result_ = false;          // Whether the last attempt received a result.
  int last_iteration_ = -1;
  int resumes_without_progress_ = 0;
};

}  // namespace raphson::client
