#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "raphson/server/config.h"

namespace spdlog {
class logger;  // NOLINT(readability-identifier-naming)
}

namespace raphson::server {

// One line an event on standard error, as text or JSON. A message may hold users' text.
class Log {
 public:
  enum class Level : std::uint8_t { kInfo, kWarn, kError };

  explicit Log(const Config& config);

  void Info(std::string_view message) { Write(Level::kInfo, {}, message); }
  void Warn(std::string_view message) { Write(Level::kWarn, {}, message); }

  // With an id, the line reads "solve ID MESSAGE".
  void Write(Level level, std::string_view solve_id, std::string_view message);

 private:
  std::shared_ptr<spdlog::logger> logger_;
  std::string replica_;
  bool is_json_;
};

}  // namespace raphson::server
