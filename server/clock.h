#pragma once

#include <chrono>

namespace raphson::server {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

}  // namespace raphson::server
