#pragma once

#include <mutex>
#include <optional>

#include "raphson/client/channels.h"
#include "raphson/v1/service.grpc.pb.h"
#include "raphson/wire/parts.h"

namespace raphson::client {

// One SolveWithCallbacks call, as whole messages. Destroying it cancels the call.
class Session {
 public:
  using Request = v1::SolveWithCallbacksRequest;
  using Response = v1::SolveWithCallbacksResponse;

  struct Failure {
    Error error;
    bool is_lost;  // The server is down or draining, so another replica may resume the solve.
  };

  explicit Session(const Channels& channels);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  // Any thread may call it. It fails only if the call has ended, and then Finish tells why.
  void Send(const Request& message);

  // False at the end of the call.
  bool Receive(Response& response);

  std::optional<Failure> Finish();

 private:
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<Request, Response>> stream_;
  std::mutex write_mutex_;
  wire::PartJoiner joiner_;
  bool is_finished_ = false;
};

}  // namespace raphson::client
