#include <cctype>
#include <cstdlib>
#include <memory>

#include "raphson/cli/command_line.h"
#include "raphson/cli/values.h"
#include "raphson/wire/parts.h"

namespace raphson::cli {
namespace {

// Each setting of the server also has a variable: RAPHSON_MAX_SOLVES for --max-solves.
template <typename Value>
CLI::Option* AddSetting(CLI::App& command, const std::string& flag, Value& value,
                        const char* help) {
  std::string variable = "RAPHSON_" + flag.substr(2);
  for (char& letter : variable) {
    letter = letter == '-' ? '_' : static_cast<char>(std::toupper(letter));
  }
  if constexpr (std::is_same_v<Value, bool>) {
    return command.add_flag(flag, value, help)->envname(variable);
  } else {
    return command.add_option(flag, value, help)->envname(variable)->capture_default_str();
  }
}

CLI::Validator Between(double least, double most) {
  const auto check = [=](const std::string& text) {
    const double value = ParseNumber("a setting", text);
    return least <= value && value <= most
               ? ""
               : fmt::format("{} is not from {} to {}", text, least, most);
  };
  return {check, ""};
}

void AddServe(CommandLine& line) {
  const auto config = std::make_shared<server::Config>();
  constexpr double kLongestSeconds = 2e6;  // Milliseconds must fit in 32 bits.
  const CLI::Validator seconds = Between(0.01, kLongestSeconds);
  const CLI::Validator bytes = CLI::AsSizeValue(false).description("");
  CLI::App& command = *line.app.add_subcommand("serve", "Run a server until SIGTERM or Ctrl-C.");
  command.footer(R"(Examples:
  raphson serve
  raphson serve --listen 0.0.0.0:50051 --insecure --max-memory 8GiB)");
  AddSetting(command, "--listen", config->listen,
             "HOST:PORT or unix:PATH; port 0 takes a free one");
  AddSetting(command, "--insecure", config->insecure, "Allow listening beyond loopback");
  AddSetting(command, "--replica", config->replica, "The name that this server gives to clients");
  AddSetting(command, "--log-level", config->log_level, "How much to log")
      ->check(CLI::IsMember({"info", "warn", "error", "off"}));
  AddSetting(command, "--until-eof", config->until_eof,
             "Stop when standard input ends, as it does when a parent process dies");
  AddSetting(command, "--max-solves", config->max_solves, "The most solves open at once")
      ->check(Between(1, 1e6));
  AddSetting(command, "--max-memory", config->max_memory_bytes,
             "The most that one solve may need, such as 2GiB")
      ->type_name("BYTES")
      ->transform(bytes)
      ->check(Between(1, 1e18));
  AddSetting(command, "--max-message", config->max_message_bytes, "The largest message taken whole")
      ->type_name("BYTES")
      ->transform(bytes)
      ->check(Between(wire::kStockMessageBytes, wire::kLargestMessageBytes));
  AddSetting(command, "--callback-timeout", config->callback_timeout_seconds,
             "How long to wait for a reply")
      ->type_name("SECONDS")
      ->check(seconds);
  AddSetting(command, "--keepalive-timeout", config->keepalive_timeout_seconds,
             "How long a client may leave a ping unanswered")
      ->type_name("SECONDS")
      ->check(seconds);
  AddSetting(command, "--heartbeat", config->heartbeat_seconds,
             "The longest silence on a solve's stream")
      ->type_name("SECONDS")
      ->check(seconds);
  command.callback([&line, config] { line.invocation = *config; });
}

// Where `raphson serve` would be reached, given the same environment.
std::string LocalServerAddress() {
  const char* variable = std::getenv("RAPHSON_LISTEN");
  std::string address = variable != nullptr ? variable : server::Config().listen;
  for (const std::string_view wildcard : {"0.0.0.0:", "[::]:"}) {
    if (address.starts_with(wildcard)) address.replace(0, wildcard.size(), "127.0.0.1:");
  }
  return address;
}

void AddHealth(CommandLine& line) {
  const auto prepare = [&line] {
    if (line.server.empty()) {
      line.server = LocalServerAddress();  // One inside this process would always be healthy.
    }
    return
        [format = line.format](const auto& connection) { return CheckHealth(connection, format); };
  };
  line.AddClientCommand("health", "Ask a server whether it is serving.",
                        "  raphson health --server 127.0.0.1:50051", prepare)
      .get_option("--server")
      ->description("The server; default $RAPHSON_LISTEN, or " + server::Config().listen);
}

}  // namespace

void AddServerCommands(CommandLine& line) {
  AddServe(line);
  AddHealth(line);
}

}  // namespace raphson::cli
