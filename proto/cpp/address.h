#pragma once

#include <string_view>

namespace raphson::wire {

// Whether a gRPC address, such as "127.0.0.1:50051" or "unix:/run/raphson", stays on this machine.
bool IsLocal(std::string_view address);

// Present in the trailing metadata of a refusal that is due to load, and may pass with time.
inline constexpr const char* kBusyTrailer = "raphson-busy";

}  // namespace raphson::wire
