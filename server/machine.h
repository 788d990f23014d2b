#pragma once

#include <cstdint>
#include <string>

namespace raphson::server {

std::string HostName();

// The physical memory, or the container's limit if that is lower.
std::int64_t MemoryBytes();

}  // namespace raphson::server
