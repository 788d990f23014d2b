#pragma once

#include <grpcpp/support/status.h>

#include <atomic>

#include "raphson/server/config.h"
#include "raphson/server/stream.h"

namespace spdlog {
class logger;  // NOLINT(readability-identifier-naming)
}

namespace raphson::server {

// Runs the solve that a stream asks for, and returns the status that the call must end with.
// It throws nothing.
grpc::Status HandleSolve(Stream& stream, const Config& config, const std::atomic<bool>& is_draining,
                         spdlog::logger& log);

}  // namespace raphson::server
