#include "raphson/server/http/http_server.h"

#include <httplib.h>

#include "raphson/server/http/routes.h"
#include "raphson/server/security/listen.h"
#include "raphson/wire/address.h"

namespace raphson::server {
namespace {

std::unique_ptr<httplib::Server> MakeServer(const Config& config) {
  if (config.tls_cert.empty()) return std::make_unique<httplib::Server>();
  return std::make_unique<httplib::SSLServer>(
      config.tls_cert.c_str(), config.tls_key.c_str(),
      config.tls_client_ca.empty() ? nullptr : config.tls_client_ca.c_str());
}

void Tune(httplib::Server& http, int& listening_socket) {
  constexpr int kThreads = 16;
  constexpr std::size_t kMaxBodyBytes = 4 << 20;
  http.new_task_queue = [] { return new httplib::ThreadPool(kThreads); };
  http.set_keep_alive_max_count(1);  // An idle connection would hold a thread.
  http.set_keep_alive_timeout(2);
  http.set_payload_max_length(kMaxBodyBytes);
  http.set_tcp_nodelay(true);
  // The library's default, SO_REUSEPORT, would let a second server bind the same port.
  http.set_socket_options([&](int socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes));
    listening_socket = socket;
  });
}

}  // namespace

HttpServer::HttpServer(State& state) : detached_(state), http_(MakeServer(state.config)) {
  const Config& config = state.config;
  int socket = -1;
  Tune(*http_, socket);
  AddRoutes(*http_, state, detached_);
  auto [host, port] = wire::Split(config.http).value_or(wire::HostAndPort());
  if (port == 0) {
    port = http_->bind_to_any_port(host);
  } else if (!http_->bind_to_port(host, port)) {
    port = -1;
  }
  if (port < 0) throw CannotListen(config.http);
  listen(socket, SOMAXCONN);  // The library's backlog of 5 is less than one page's requests.
  url_ = (config.tls_cert.empty() ? "http://" : "https://") + WithPort(config.http, port);
  listening_ = std::async(std::launch::async, [this] { http_->listen_after_bind(); });
}

HttpServer::~HttpServer() {
  // A stop has no effect until the thread has begun to listen, and must come only once.
  while (!http_->is_running() && listening_.wait_for(Seconds(0.001)) != std::future_status::ready) {
  }
  http_->stop();
}

}  // namespace raphson::server
