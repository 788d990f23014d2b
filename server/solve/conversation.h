#pragma once

#include <exception>
#include <optional>
#include <string>

#include "raphson/core/interruption.h"
#include "raphson/server/solve/seat.h"
#include "raphson/server/solve/stream.h"
#include "raphson/wire/parts.h"

namespace raphson::server {

// The protocol's rules on a Stream: the order of messages, parts, heartbeats, stops and timeouts.
// It never waits for the client while it holds a compute slot.
//
// Whatever ends a solve is thrown as Interruption or TooLarge, so that the best point survives. If
// the call must then end with an error, the cause is kept for RethrowFault.
class Conversation {
 public:
  Conversation(Stream& stream, Seat& seat) : stream_(stream), seat_(seat), config_(seat.config()) {}

  // Throws the fault itself, as there is no point to keep yet.
  v1::SolveRequest AwaitStart();

  // Sends the request under the next id, and waits for the reply. Calls `poll` while it waits.
  v1::EvaluationReply Ask(v1::EvaluationRequest request, const Poll& poll);

  // Waits only for the previous message. A client that takes none for too long is cut off.
  void Send(const v1::SolveWithCallbacksResponse& response);

  // Waits until it has gone, and cannot be interrupted.
  void SendLast(const v1::SolveWithCallbacksResponse& response);

  // Throws Interruption if the solve must end, and lets other solves take their turns. It is cheap
  // enough for inner loops.
  void Check();

  void AwaitSlot();

  // Ends the solve, and then the call, because of `fault`. Call it from a catch block.
  [[noreturn]] void Abort(const std::exception& fault);

  void RethrowFault() const;
  std::string fault_message() const;

  // Whether the solve ended because the client has gone or the server is going.
  bool is_cut_off() const { return is_cut_off_; }

 private:
  template <typename Message>
  Message Await(std::optional<Message>& slot, const std::string& what, const Poll& poll);
  Seconds SliceAfter(Seconds waited) const;
  void Attend(Seconds longest);
  void CatchUp();
  void Accept(v1::SolveWithCallbacksRequest message);
  void AcceptStart(v1::SolveRequest start);
  void AcceptReply(v1::EvaluationReply reply);
  void ThrowIfEnded();
  void AwaitWritten(bool may_interrupt);
  void WriteInParts(const v1::SolveWithCallbacksResponse& response);
  void Write(const v1::SolveWithCallbacksResponse& response);

  Stream& stream_;
  Seat& seat_;
  const Config& config_;

  wire::PartJoiner joiner_;
  int client_message_bytes_ = wire::kStockMessageBytes;
  bool has_started_ = false;
  bool is_stopped_ = false;
  bool is_cut_off_ = false;
  bool is_awaiting_reply_ = false;
  int last_id_ = 0;
  bool is_request_open_ = false;
  std::optional<v1::SolveRequest> start_;
  std::optional<v1::EvaluationReply> reply_;
  std::exception_ptr fault_;
  Clock::time_point last_attended_ = Clock::now();
  std::optional<Clock::time_point> last_write_;
};

}  // namespace raphson::server
