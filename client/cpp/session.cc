#include "raphson/client/session.h"

#include "raphson/wire/metadata.h"

namespace raphson::client {

Session::Session(const Channels& channels) {
  channels.Authorize(context_);
  stream_ = v1::SolverService::Stub(channels.Next().channel).SolveWithCallbacks(&context_);
}

Session::~Session() {
  if (!is_finished_) context_.TryCancel();
}

void Session::Send(const Request& message) {
  wire::SendInParts(message, wire::kDefaultMessageBytes, [this](const Request& piece) {
    const std::scoped_lock lock(write_mutex_);
    stream_->Write(piece);
  });
}

bool Session::Receive(Response& response) {
  while (stream_->Read(&response)) {
    if (joiner_.Join(response)) return true;
  }
  return false;
}

std::optional<Session::Failure> Session::Finish() {
  const grpc::Status status = stream_->Finish();
  is_finished_ = true;
  if (status.ok()) return std::nullopt;
  // A proxy that loses the server resets the stream, and gRPC has several codes for that.
  const grpc::StatusCode code = status.error_code();
  const bool is_reset =
      (code == grpc::INTERNAL || code == grpc::UNKNOWN || code == grpc::CANCELLED) &&
      !context_.GetServerTrailingMetadata().contains(wire::kVersionTrailer);
  return Failure{.error = Channels::ErrorOf(status, context_),
                 .is_lost = code == grpc::UNAVAILABLE || is_reset};
}

}  // namespace raphson::client
