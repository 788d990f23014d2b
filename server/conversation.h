#pragma once

#include <atomic>
#include <exception>
#include <optional>
#include <stdexcept>

#include "raphson/core/interruption.h"
#include "raphson/server/config.h"
#include "raphson/server/stream.h"
#include "raphson/wire/parts.h"

namespace raphson::server {

// The server is going down; another replica may take the request.
class ShuttingDown : public std::runtime_error {
 public:
  ShuttingDown() : std::runtime_error("the server is shutting down") {}
};

// The protocol's rules on a Stream: the order of messages, parts, heartbeats, stops and timeouts.
//
// Whatever ends a solve is thrown as Interruption, so that the best point survives. If the call
// must then end with an error, the cause is kept for RethrowFault.
class Conversation {
 public:
  Conversation(Stream& stream, const Config& config, const std::atomic<bool>& is_draining)
      : stream_(stream), config_(config), is_draining_(is_draining) {}

  v1::SolveRequest AwaitStart();

  // Sends the request under the next id, and waits for the reply. Calls `poll` while it waits.
  v1::EvaluationReply Ask(v1::EvaluationRequest request, const Poll& poll);

  // Waits only for the previous message. A client that takes none for too long is cut off.
  void Send(const v1::SolveWithCallbacksResponse& response);

  // Throws Interruption if the solve must end. It is cheap enough for inner loops.
  void Check();

  // Ends the solve, and then the call, because of `fault`. Call it from a catch block.
  [[noreturn]] void Abort(const std::exception& fault);

  void RethrowFault() const;

 private:
  template <typename Message>
  Message Await(std::optional<Message>& slot, const std::string& what, const Poll& poll);
  void Attend(Seconds longest);
  void Accept(v1::SolveWithCallbacksRequest message);
  void AcceptStart(v1::SolveRequest start);
  void AcceptReply(v1::EvaluationReply reply);
  void ThrowIfEnded();
  void Write(const v1::SolveWithCallbacksResponse& response);

  Stream& stream_;
  const Config& config_;
  const std::atomic<bool>& is_draining_;

  wire::PartJoiner joiner_;
  int client_message_bytes_ = wire::kStockMessageBytes;
  bool has_started_ = false;
  bool is_stopped_ = false;
  int last_id_ = 0;
  bool is_request_open_ = false;
  std::optional<v1::SolveRequest> start_;
  std::optional<v1::EvaluationReply> reply_;
  std::exception_ptr fault_;
  Clock::time_point last_attended_ = Clock::now();
  std::optional<Clock::time_point> last_write_;
};

}  // namespace raphson::server
