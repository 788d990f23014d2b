#pragma once

#include <memory>
#include <optional>

#include "raphson/client/connection.h"
#include "raphson/client/session.h"

namespace raphson::client {

// One solve, over as many calls as it takes. It keeps the start message such that sending it again
// goes on from the last checkpoint.
class Journey {
 public:
  Journey(const Channels& channels, v1::SolveRequest request, const Handlers& handlers);

  v1::Result Run();

 private:
  std::optional<Session::Failure> Attempt();
  void Handle(Session::Response& response, Session& session);
  void NoteStart(const v1::Started& started);
  void NoteProgress(v1::Progress& progress);
  void KeepCheckpoint(std::string& checkpoint);
  void KeepPatterns(const v1::EvaluationReply& reply);

  const Channels& channels_;
  const Handlers& handlers_;
  Session::Request start_;
  std::shared_ptr<v1::Result> result_;  // Of the last call that gave one.
  bool has_started_ = false;
  bool is_under_way_ = false;  // Whether the last call began to solve.
  bool has_result_ = false;    // Whether it gave a result.
  int last_iteration_ = -1;
  int fruitless_resumes_ = 0;
};

}  // namespace raphson::client
