#pragma once

#include <memory>
#include <string>

#include "raphson/server/config.h"

namespace grpc {
class Channel;
}

namespace raphson::server {

// The gRPC service with health checking and reflection. It serves from construction on.
class Server {
 public:
  // Throws InvalidInput for an address that `config` does not allow, and std::runtime_error if it
  // cannot listen there.
  explicit Server(const Config& config);

  // Ends the open solves, each with its best point and UNAVAILABLE, and waits for them.
  ~Server();

  // Where it listens, with the port that was chosen if 0 was asked for.
  const std::string& address() const;

  std::shared_ptr<grpc::Channel> InProcessChannel();

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace raphson::server
