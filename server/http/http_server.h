#pragma once

#include <future>
#include <memory>
#include <string>

#include "raphson/server/http/detached.h"
#include "raphson/server/state.h"

namespace httplib {
class Server;
}

namespace raphson::server {

// The HTTP port, with the same TLS as the gRPC port. It serves from construction on.
class HttpServer {
 public:
  // Throws std::runtime_error if it cannot listen.
  explicit HttpServer(State& state);
  ~HttpServer();

  const std::string& url() const { return url_; }

 private:
  DetachedSolves detached_;
  std::unique_ptr<httplib::Server> http_;
  std::string url_;
  std::future<void> listening_;
};

}  // namespace raphson::server
