#include "raphson/server/server.h"

#include <fmt/format.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>

#include <algorithm>
#include <optional>

#include "raphson/core/errors.h"
#include "raphson/core/text/utf8.h"
#include "raphson/server/http/http_server.h"
#include "raphson/server/rpc/call_pool.h"
#include "raphson/server/security/listen.h"
#include "raphson/server/security/tls.h"

namespace raphson::server {
namespace {

void Tune(grpc::ServerBuilder& builder, const Config& config) {
  constexpr int kMaxPingIntervalMs = 20'000;
  constexpr int kMinClientPingIntervalMs = 100;
  const auto keepalive_ms = static_cast<int>(1000 * config.keepalive_timeout_seconds);
  builder.SetMaxReceiveMessageSize(config.max_message_bytes);
  // With SO_REUSEPORT, a second server could bind the same port without an error.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // A slow callback leaves the stream without data. Pings, both ways, must go on through it.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS,
                             std::min(kMaxPingIntervalMs, keepalive_ms));
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, keepalive_ms);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kMinClientPingIntervalMs);
}

}  // namespace

class Server::Impl {
 public:
  explicit Impl(Config config) : state_(std::move(config)) {
    if (!IsUtf8(state_.config.replica)) throw InvalidInput("--replica must be UTF-8");
    CheckListening(state_);
    const auto credentials = MakeCredentials(state_.config);
    AllowManyConnections();
    if (!state_.config.http.empty()) http_.emplace(state_);
    Start(credentials);
    server_->GetHealthCheckService()->SetServingStatus(v1::SolverService::service_full_name(),
                                                       true);
    pool_.emplace(service_, *arrivals_);
    if (http_) state_.log.Info("the dashboard is at " + http_->url());
    state_.log.Info(fmt::format("raphson {} is listening on {}", RAPHSON_VERSION, address_));
  }

  ~Impl() {
    state_.log.Info(fmt::format("shutting down with {} open solves", state_.solves.count()));
    server_->GetHealthCheckService()->Shutdown();
    state_.is_draining = true;
    const auto grace =
        std::chrono::ceil<std::chrono::milliseconds>(Seconds(state_.config.drain_timeout_seconds));
    server_->Shutdown(std::chrono::system_clock::now() + grace);
    pool_.reset();
    http_.reset();
    state_.log.Info("stopped");
  }

  const std::string& address() const { return address_; }
  std::string dashboard_url() const { return http_ ? http_->url() : ""; }
  grpc::Server& server() { return *server_; }

 private:
  void Start(const std::shared_ptr<grpc::ServerCredentials>& credentials) {
    const std::string& listen = state_.config.listen;
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::ServerBuilder builder;
    Tune(builder, state_.config);
    int port = 0;
    if (!listen.empty()) builder.AddListeningPort(listen, credentials, &port);
    builder.RegisterService(&service_);
    arrivals_ = builder.AddCompletionQueue();
    server_ = builder.BuildAndStart();
    if (!server_) {
      state_.is_draining = true;  // The dashboard may have started a solve already.
      throw CannotListen(listen);
    }
    address_ = WithPort(listen, port);
  }

  State state_;
  Service service_{state_};
  std::optional<HttpServer> http_;
  std::unique_ptr<grpc::ServerCompletionQueue> arrivals_;
  std::unique_ptr<grpc::Server> server_;
  std::string address_;
  std::optional<CallPool> pool_;
};

Server::Server(const Config& config) : impl_(std::make_unique<Impl>(config)) {}

Server::~Server() = default;

const std::string& Server::address() const { return impl_->address(); }

std::string Server::dashboard_url() const { return impl_->dashboard_url(); }

std::shared_ptr<grpc::Channel> Server::InProcessChannel() {
  return impl_->server().InProcessChannel({});
}

}  // namespace raphson::server
