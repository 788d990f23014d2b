#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace raphson::wire {

struct HostAndPort {
  std::string host;  // Without the brackets of an IPv6 address.
  int port = 0;
};

// Parses "HOST:PORT". Returns nothing for any other form.
std::optional<HostAndPort> Split(std::string_view address);

bool IsUnix(std::string_view address);
bool IsIpAddress(const std::string& host);

// Whether a gRPC address, such as "127.0.0.1:50051" or "unix:/run/raphson", stays on this machine.
bool IsLocal(std::string_view address);

}  // namespace raphson::wire
