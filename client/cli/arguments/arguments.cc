#include "raphson/cli/arguments/arguments.h"

#include <algorithm>
#include <cctype>
#include <memory>

#include "raphson/cli/arguments/ampl_arguments.h"
#include "raphson/cli/arguments/command_line.h"
#include "raphson/cli/arguments/completion.h"
#include "raphson/core/text/names.h"

namespace raphson::cli {
namespace {

void AddCatalogs(CommandLine& line) {
  const auto name = std::make_shared<std::string>();
  const auto listing = [&line, name](auto list) {
    return [&line, name, list] {
      return [list, name, format = line.format](const auto& connection) {
        return list(connection, *name, format);
      };
    };
  };
  line.AddClientCommand("problems", "List the registry's problems.",
                        "  raphson problems\n  raphson problems fan-yuan-chain",
                        listing(ListProblems))
      .add_option("NAME", *name, "Describe this one in full");
  line.AddClientCommand("methods", "List the methods and their options.",
                        "  raphson methods\n  raphson methods auto --json", listing(ListMethods))
      .add_option("NAME", *name, "Describe this one alone");
}

const CLI::App& FindCommand(const CLI::App& app, std::string_view name) {
  std::vector<std::string_view> names;
  for (const CLI::App* command : app.get_subcommands({})) {
    if (command->get_name() == name) return *command;
    names.emplace_back(command->get_name());
  }
  throw std::invalid_argument(UnknownNameMessage("command", name, names));
}

// No flag of a command but -h has a single dash, so any other such word that is no flag's value is
// a formula.
void MarkFormulas(const CLI::App& command, std::vector<std::string>& words) {
  if (command.get_option_no_throw("--start") == nullptr) return;
  for (std::size_t k = 1; k < words.size(); ++k) {
    std::string& word = words[k];
    if (word.starts_with("--")) {
      const CLI::Option* flag = command.get_option_no_throw(word);
      if (flag != nullptr && flag->get_expected_min() > 0) ++k;
    } else if (word.starts_with('-') && word != "-" && word != "-h") {
      word.insert(word.begin(), kFormulaMark);
    }
  }
}

}  // namespace

Invocation ParseArguments(int argc, const char* const* argv) {
  std::vector<std::string> words(argv + 1, argv + argc);
  if (auto invocation = ParseAmplArguments(words)) return std::move(*invocation);

  CommandLine line;
  CLI::App& app = line.app;
  app.set_version_flag("--version", "raphson " RAPHSON_VERSION);
  app.require_subcommand(1);
  app.footer(R"(Examples:
  raphson solve rosenbrock
  raphson minimize '(x - 1)^2 + 100*(y - x^2)^2' --start x=-1.2,y=1
  raphson maximize 'x*y' --subject-to 'x + 2*y <= 4' --start x=1,y=2
  raphson fit decay.csv 'y = a*exp(-b*t)' --start a=1,b=1
  raphson model.nl -AMPL max_iter=100    (as Pyomo calls it; raphson -= lists the options)
  raphson serve --listen 127.0.0.1:50051 --http 127.0.0.1:8080

"raphson COMMAND --help" tells more.
Exit codes: 0 converged; 1 ended otherwise; 2 bad input; 3 server unreachable, busy or closed to you.)");
  AddSolvingCommands(line);
  AddCatalogs(line);
  AddServeCommand(line);
  AddMonitoringCommands(line);

  if (!words.empty() && words[0] == "--complete") {
    PrintCompletions(app, std::span(words).subspan(1));
    return kSuccess;
  }
  if (!words.empty() && !words[0].starts_with('-')) MarkFormulas(FindCommand(app, words[0]), words);
  std::ranges::reverse(words);  // As CLI11 wants them.
  try {
    app.parse(words);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() == 0) return app.exit(error), kSuccess;
    if (argc == 1) return fmt::print(stderr, "{}", app.help()), kBadInput;
    std::string message = error.what();
    std::erase(message, kFormulaMark);
    throw std::invalid_argument(message + "; --help shows the usage");
  }
  return std::move(line.invocation);
}

}  // namespace raphson::cli
