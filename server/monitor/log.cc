#include "raphson/server/monitor/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>

#include <nlohmann/json.hpp>

#include "raphson/core/text/names.h"

namespace raphson::server {
namespace {

std::string AsJson(std::string_view text) {
  return nlohmann::json(text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

}  // namespace

Log::Log(const Config& config)
    : logger_(std::make_shared<spdlog::logger>(
          "raphson", std::make_shared<spdlog::sinks::stderr_color_sink_mt>())),
      replica_(config.replica),
      is_json_(config.log_format == "json") {
  logger_->set_level(spdlog::level::from_str(config.log_level));
  logger_->set_pattern(is_json_ ? R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v})"
                                : "%Y-%m-%dT%H:%M:%S.%eZ %^%l%$ %v",
                       spdlog::pattern_time_type::utc);
}

void Log::Write(Level level, std::string_view solve_id, std::string_view message) {
  const auto severity =
      static_cast<spdlog::level::level_enum>(spdlog::level::info + static_cast<int>(level));
  if (!logger_->should_log(severity)) return;
  const std::string text =
      solve_id.empty() ? std::string(message) : fmt::format("solve {} {}", solve_id, message);
  if (!is_json_) return logger_->log(severity, "{}", Printable(text));
  const std::string id = solve_id.empty() ? "" : fmt::format(R"("solve_id":{},)", AsJson(solve_id));
  logger_->log(severity, R"("replica":{},{}"message":{})", AsJson(replica_), id, AsJson(text));
}

}  // namespace raphson::server
