#include "raphson/cli/arguments/ampl_arguments.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "raphson/cli/arguments/ampl_options.h"
#include "raphson/cli/arguments/values.h"
#include "raphson/cli/files.h"
#include "raphson/cli/output/output.h"

namespace raphson::cli {
namespace {

constexpr std::string_view kSolutionExtension = ".sol";

std::string FromEnvironment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

// AMPL leaves the extension out.
std::string ModelPathOf(const std::string& stub) { return IsModelPath(stub) ? stub : stub + ".nl"; }

ClientCommand Answering(AmplPlan plan, std::span<const std::string> options) {
  if (plan.solution_path.ends_with(kSolutionExtension)) RemoveFile(plan.solution_path);
  const auto shared = std::make_shared<AmplPlan>(std::move(plan));
  ApplyAmplOptions(FromEnvironment("raphson_options"), options, *shared);
  ClientCommand command{.server = FromEnvironment("RAPHSON_SERVER"),
                        .connection = client::ConnectionOptions::FromEnvironment(),
                        .run = [shared](const auto& connection) {
                          return AnswerAmpl(connection, std::move(*shared));
                        }};
  if (const std::string text = FromEnvironment("RAPHSON_RECONNECT"); !text.empty()) {
    command.connection.reconnect_seconds = ParseNumber("RAPHSON_RECONNECT", text);
    if (!(command.connection.reconnect_seconds >= 0 &&
          command.connection.reconnect_seconds <= kMaxReconnectSeconds)) {
      throw std::invalid_argument(
          fmt::format("RAPHSON_RECONNECT is not from 0 to {}", kMaxReconnectSeconds));
    }
  }
  return command;
}

}  // namespace

std::optional<Invocation> ParseAmplArguments(std::span<const std::string> words) {
  if (words.empty()) return std::nullopt;
  const std::string& first = words[0];
  if (first == "-v") return PrintLine("raphson " RAPHSON_VERSION), kSuccess;
  if (first == "-=") return PrintAmplOptions(), kSuccess;
  if (first.starts_with("-o") && first.size() > 2 && words.size() > 1) {
    return Answering({.model_path = ModelPathOf(words[1]),
                      .solution_path = first.substr(2),
                      .ends_with_x = true},
                     words.subspan(2));
  }
  // With a start, "-AMPL" is a formula.
  const bool has_start =
      std::ranges::any_of(words, [](const auto& word) { return word.starts_with("--start"); });
  if (words.size() > 1 && words[1] == "-AMPL" && !has_start) {
    const std::string model = ModelPathOf(first);
    const std::string solution = model.substr(0, model.rfind('.')).append(kSolutionExtension);
    return Answering({.model_path = model, .solution_path = solution}, words.subspan(2));
  }
  if (!IsModelPath(first)) return std::nullopt;
  throw std::invalid_argument(fmt::format(
      "put \"solve\" before {:?} to see its solution, or -AMPL after it to write a .sol file",
      first));
}

}  // namespace raphson::cli
