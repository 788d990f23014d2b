#include "raphson/server/server.h"

#include <fmt/format.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>

#include <algorithm>
#include <optional>

#include "raphson/core/errors.h"
#include "raphson/core/names.h"
#include "raphson/server/call_pool.h"
#include "raphson/server/solve_handler.h"
#include "raphson/wire/address.h"

namespace raphson::server {
namespace {

// How long clients get to take their last messages when the server goes down.
constexpr std::chrono::seconds kGrace{3};

void Tune(grpc::ServerBuilder& builder, const Config& config) {
  constexpr int kLongestPingGapMs = 20'000;
  constexpr int kShortestClientPingGapMs = 100;
  const auto keepalive_ms = static_cast<int>(1000 * config.keepalive_timeout_seconds);
  builder.SetMaxReceiveMessageSize(config.max_message_bytes);
  // Otherwise a second server would share the port in silence.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // A slow callback leaves the stream without data. Pings, both ways, must go on through it.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, std::min(kLongestPingGapMs, keepalive_ms));
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, keepalive_ms);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS,
                             kShortestClientPingGapMs);
}

// gRPC would take a port of 99999 modulo 65536, and no port at all as 443.
void CheckListenAddress(const Config& config) {
  const std::string& address = config.listen;
  if (!address.starts_with("unix")) {
    const std::size_t colon = address.rfind(':');
    const std::string port = colon == std::string::npos ? "" : address.substr(colon + 1);
    const bool is_number = !port.empty() && port.size() <= 5 &&
                           port.find_first_not_of("0123456789") == std::string::npos;
    if (!is_number || std::stoi(port) > std::numeric_limits<std::uint16_t>::max()) {
      throw InvalidInput(
          fmt::format("--listen is {}, but must be HOST:PORT or unix:PATH", Quoted(address)));
    }
  }
  if (!config.insecure && !wire::IsLocal(address)) {
    throw InvalidInput(
        fmt::format("{} can be reached from other machines, with no encryption and no "
                    "authentication; pass --insecure if that is what you want",
                    Quoted(address)));
  }
}

}  // namespace

class Server::Parts {
 public:
  explicit Parts(Config config) : config_(std::move(config)) {
    log_.set_level(spdlog::level::from_str(config_.log_level));
    log_.set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %^%l%$ %v", spdlog::pattern_time_type::utc);
    Start();
    server_->GetHealthCheckService()->SetServingStatus(v1::SolverService::service_full_name(),
                                                       true);
    pool_.emplace(service_, *arrivals_, [this](Call& call) { Serve(call); });
    log_.info("raphson {} is listening on {}", RAPHSON_VERSION, address_);
  }

  ~Parts() {
    log_.info("shutting down with {} open solves", open_solves_.load());
    server_->GetHealthCheckService()->Shutdown();
    is_draining_ = true;
    server_->Shutdown(std::chrono::system_clock::now() + kGrace);
    pool_.reset();
    log_.info("stopped");
  }

  const std::string& address() const { return address_; }
  grpc::Server& server() { return *server_; }

 private:
  void Start() {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    grpc::ServerBuilder builder;
    Tune(builder, config_);
    int port = 0;
    if (!config_.listen.empty()) {
      CheckListenAddress(config_);
      builder.AddListeningPort(config_.listen, grpc::InsecureServerCredentials(), &port);
    }
    builder.RegisterService(&service_);
    arrivals_ = builder.AddCompletionQueue();
    server_ = builder.BuildAndStart();
    if (!server_) {
      throw std::runtime_error(
          fmt::format("cannot listen on {}: it is in use, or not an address of this machine",
                      Quoted(config_.listen)));
    }
    address_ = config_.listen;
    if (address_.ends_with(":0")) address_.replace(address_.size() - 1, 1, std::to_string(port));
  }

  void Serve(Call& call) {
    grpc::Status status;
    if (++open_solves_ <= config_.max_solves) {
      status = HandleSolve(call, config_, is_draining_, log_);
    } else {
      status = {grpc::RESOURCE_EXHAUSTED,
                fmt::format("the server is at its limit of {} open solves (--max-solves)",
                            config_.max_solves)};
      call.AddTrailer(wire::kBusyTrailer, "max-solves");
      log_.warn("refused a solve from {}: {}", call.peer(), status.error_message());
    }
    --open_solves_;
    call.Finish(status, Seconds(config_.callback_timeout_seconds));
  }

  Config config_;
  spdlog::logger log_{"raphson", std::make_shared<spdlog::sinks::stderr_color_sink_mt>()};
  Service service_{config_};
  std::unique_ptr<grpc::ServerCompletionQueue> arrivals_;
  std::unique_ptr<grpc::Server> server_;
  std::string address_;
  std::atomic<bool> is_draining_ = false;
  std::atomic<int> open_solves_ = 0;
  std::optional<CallPool> pool_;
};

Server::Server(const Config& config) : parts_(std::make_unique<Parts>(config)) {}

Server::~Server() = default;

const std::string& Server::address() const { return parts_->address(); }

std::shared_ptr<grpc::Channel> Server::InProcessChannel() {
  return parts_->server().InProcessChannel({});
}

}  // namespace raphson::server
