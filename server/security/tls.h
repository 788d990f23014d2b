#pragma once

#include <grpcpp/security/server_credentials.h>

#include <memory>

#include "raphson/server/config.h"

namespace raphson::server {

// Plain text, TLS or mutual TLS. Throws InvalidInput, naming the flag whose file is at fault.
std::shared_ptr<grpc::ServerCredentials> MakeCredentials(const Config& config);

}  // namespace raphson::server
