#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>
#include <grpcpp/security/credentials.h>

#include <atomic>
#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "raphson/client/connection_options.h"
#include "raphson/client/error.h"

namespace raphson::client {

struct Endpoint {
  std::string address;
  std::shared_ptr<grpc::Channel> channel;
};

// The ways to a service's replicas, and the credentials that go with each call.
class Channels {
 public:
  // Throws std::invalid_argument for an address or credentials that cannot be used.
  Channels(const std::string& addresses, const ConnectionOptions& options);
  Channels(std::shared_ptr<grpc::Channel> channel, const ConnectionOptions& options);

  // One for each address. gRPC spreads calls over what each resolves to.
  const std::vector<Endpoint>& all() const { return endpoints_; }

  // Takes them in turn.
  const Endpoint& Next() const { return endpoints_[turn_++ % endpoints_.size()]; }

  // One for each replica that the addresses resolve to now.
  std::vector<Endpoint> Replicas() const;

  double reconnect_seconds() const { return reconnect_seconds_; }

  void Authorize(grpc::ClientContext& context) const;

  // Makes a unary call, with a deadline. Throws Error.
  template <typename Stub, typename Question, typename Answer>
  Answer Ask(const Endpoint& endpoint,
             grpc::Status (Stub::*method)(grpc::ClientContext*, const Question&, Answer*),
             const Question& question = {}) const {
    grpc::ClientContext context;
    Authorize(context);
    context.set_deadline(std::chrono::system_clock::now() + kPatience);
    Answer answer;
    const grpc::Status status = (Stub(endpoint.channel).*method)(&context, question, &answer);
    if (!status.ok()) throw ErrorOf(status, context);
    return answer;
  }

  static Error ErrorOf(const grpc::Status& status, const grpc::ClientContext& context);

  static constexpr std::chrono::seconds kPatience{10};

 private:
  // With a `name`, TLS checks the certificate against that instead of the target.
  std::shared_ptr<grpc::Channel> Open(const std::string& target,
                                      const std::string& name = "") const;

  std::string authorization_;
  double reconnect_seconds_;
  std::shared_ptr<grpc::ChannelCredentials> credentials_;
  std::vector<Endpoint> endpoints_;
  mutable std::atomic<std::size_t> turn_ = 0;
};

}  // namespace raphson::client
