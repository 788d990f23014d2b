#pragma once

#include <grpcpp/support/status_code_enum.h>

#include <memory>
#include <stdexcept>
#include <string>

#include "raphson/v1/result.pb.h"

namespace raphson::client {

// A call that ended with a gRPC error. The message names the cause.
class Error : public std::runtime_error {
 public:
  Error(grpc::StatusCode code, const std::string& message, bool is_busy = false,
        std::shared_ptr<const v1::Result> best = nullptr)
      : std::runtime_error(message), code_(code), is_busy_(is_busy), best_(std::move(best)) {}

  grpc::StatusCode code() const { return code_; }

  // Whether the request itself is at fault, so that sending it again would not help.
  bool is_bad_input() const {
    return code_ == grpc::INVALID_ARGUMENT || code_ == grpc::NOT_FOUND ||
           (code_ == grpc::RESOURCE_EXHAUSTED && !is_busy_);
  }

  // The best point, if the solve had begun and the server could still send it. Otherwise null.
  const v1::Result* best() const { return best_.get(); }

 private:
  grpc::StatusCode code_;
  bool is_busy_;
  std::shared_ptr<const v1::Result> best_;
};

}  // namespace raphson::client
