#include "raphson/client/connection.h"

#include <grpcpp/create_channel.h>

#include <chrono>
#include <mutex>

#include "grpc/health/v1/health.grpc.pb.h"
#include "raphson/v1/service.grpc.pb.h"
#include "raphson/wire/address.h"
#include "raphson/wire/parts.h"

namespace raphson::client {
namespace {

using Request = v1::SolveWithCallbacksRequest;
using Response = v1::SolveWithCallbacksResponse;

std::shared_ptr<grpc::Channel> OpenChannel(const std::string& address) {
  constexpr int kPingGapMs = 30'000;
  constexpr int kPingTimeoutMs = 60'000;
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kPingGapMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kPingTimeoutMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // Otherwise http_proxy would capture 127.0.0.1 too.
  if (wire::IsLocal(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), arguments);
}

template <typename Stub, typename Question, typename Answer>
Answer Ask(Stub stub,
           grpc::Status (Stub::*method)(grpc::ClientContext*, const Question&, Answer*)) {
  constexpr std::chrono::seconds kPatience{10};
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + kPatience);
  Answer answer;
  const grpc::Status status = (stub.*method)(&context, {}, &answer);
  if (!status.ok()) throw Error(status.error_code(), status.error_message());
  return answer;
}

// One SolveWithCallbacks call.
class Session {
 public:
  Session(const std::shared_ptr<grpc::Channel>& channel, const Handlers& handlers)
      : handlers_(handlers),
        stream_(v1::SolverService::Stub(channel).SolveWithCallbacks(&context_)) {}

  v1::Result Run(v1::SolveRequest request) {
    try {
      Request start;
      *start.mutable_start() = std::move(request);
      Send(start);
      const std::stop_callback on_stop(handlers_.stop, [this] { SendStop(); });
      for (Response response; stream_->Read(&response);) {
        if (joiner_.Join(response)) Handle(response);
      }
    } catch (...) {
      context_.TryCancel();
      throw;
    }
    return Finish();
  }

 private:
  void Handle(Response& response) {
    if (response.has_started() && handlers_.on_started) handlers_.on_started(response.started());
    if (response.has_progress() && handlers_.on_progress) {
      handlers_.on_progress(response.progress());
    }
    if (response.has_result()) result_.reset(response.release_result());
    if (response.has_evaluate()) {
      Request reply;
      handlers_.evaluate(response.evaluate(), *reply.mutable_reply());
      reply.mutable_reply()->set_id(response.evaluate().id());
      Send(reply);
    }
  }

  // A write fails only if the call has ended, and then reading finds out why.
  void Send(const Request& message) {
    wire::SendInParts(message, wire::kStockMessageBytes, [this](const Request& piece) {
      const std::scoped_lock lock(write_mutex_);
      stream_->Write(piece);
    });
  }

  void SendStop() {
    Request stop;
    stop.mutable_stop();
    Send(stop);
  }

  v1::Result Finish() {
    const grpc::Status status = stream_->Finish();
    if (!status.ok()) {
      throw Error(status.error_code(), status.error_message(),
                  context_.GetServerTrailingMetadata().contains(wire::kBusyTrailer), result_);
    }
    if (!result_) throw Error(grpc::INTERNAL, "the server ended the call without a result");
    return std::move(*result_);
  }

  const Handlers& handlers_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<Request, Response>> stream_;
  std::mutex write_mutex_;
  wire::PartJoiner joiner_;
  std::shared_ptr<v1::Result> result_;
};

}  // namespace

Connection::Connection(const std::string& address) : channel_(OpenChannel(address)) {}

v1::Result Connection::Solve(v1::SolveRequest request, const Handlers& handlers) const {
  return Session(channel_, handlers).Run(std::move(request));
}

v1::ListProblemsResponse Connection::ListProblems() const {
  using Stub = v1::SolverService::Stub;
  return Ask(Stub(channel_), &Stub::ListProblems);
}

v1::GetServerInfoResponse Connection::GetServerInfo() const {
  using Stub = v1::SolverService::Stub;
  return Ask(Stub(channel_), &Stub::GetServerInfo);
}

bool Connection::IsServing() const {
  using Stub = grpc::health::v1::Health::Stub;
  return Ask(Stub(channel_), &Stub::Check).status() ==
         grpc::health::v1::HealthCheckResponse::SERVING;
}

}  // namespace raphson::client
