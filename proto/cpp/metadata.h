#pragma once

namespace raphson::wire {

// The header that carries a token, as "Bearer SECRET".
inline constexpr const char* kAuthorization = "authorization";

// In the trailers of a refusal that is due to load, and may pass with time. It names the limit.
inline constexpr const char* kBusyTrailer = "raphson-busy";

// In the trailers of each error that a server gives. One without it came from a proxy or from gRPC.
inline constexpr const char* kVersionTrailer = "raphson-version";

}  // namespace raphson::wire
