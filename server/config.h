#pragma once

#include <cstdint>
#include <string>

#include "raphson/server/machine.h"

namespace raphson::server {

// docs/server.md describes each setting, with its flag.
struct Config {
  std::string listen = "127.0.0.1:50051";  // Empty for a server that is reached in-process only.
  bool insecure = false;                   // Allows listening beyond this machine.
  std::string replica = HostName();
  std::string log_level = "info";
  bool until_eof = false;  // Read by the program: stop when standard input ends.

  int max_solves = 64;
  std::int64_t max_memory_bytes = MemoryBytes() / 4 * 3;
  int max_message_bytes = 256 << 20;
  double callback_timeout_seconds = 3600;
  double keepalive_timeout_seconds = 60;
  double heartbeat_seconds = 20;
};

}  // namespace raphson::server
