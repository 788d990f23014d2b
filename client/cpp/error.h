#pragma once

#include <grpcpp/support/status_code_enum.h>

#include <memory>
#include <stdexcept>
#include <string>
#include <utility>

#include "raphson/v1/result.pb.h"

namespace raphson::client {

// A call that ended with a gRPC error. The message names the cause.
class Error : public std::runtime_error {
 public:
  Error(grpc::StatusCode code, const std::string& message, bool is_busy = false)
      : std::runtime_error(message), code_(code), is_busy_(is_busy) {}

  // The same, with what is left of the solve.
  Error(Error cause, std::shared_ptr<const v1::Result> best, std::string checkpoint)
      : Error(std::move(cause)) {
    best_ = std::move(best);
    checkpoint_ = std::make_shared<std::string>(std::move(checkpoint));
  }

  grpc::StatusCode code() const { return code_; }

  // Whether the server refused because of its load, which may pass.
  bool is_busy() const { return is_busy_; }

  // Whether the request itself is at fault, so that sending it again would not help.
  bool is_bad_input() const {
    return code_ == grpc::INVALID_ARGUMENT || code_ == grpc::NOT_FOUND ||
           (code_ == grpc::RESOURCE_EXHAUSTED && !is_busy_);
  }

  // The best point, if the solve had begun and the server could still send it. Otherwise null.
  const v1::Result* best() const { return best_.get(); }

  // The last one, from which the solve can be resumed later. Empty if there is none.
  std::string checkpoint() const { return checkpoint_ ? *checkpoint_ : ""; }

 private:
  grpc::StatusCode code_;
  bool is_busy_;
  std::shared_ptr<const v1::Result> best_;
  std::shared_ptr<const std::string> checkpoint_;  // Shared, so that copying cannot throw.
};

}  // namespace raphson::client
