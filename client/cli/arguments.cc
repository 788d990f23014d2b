#include "raphson/cli/arguments.h"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cctype>
#include <cstdlib>

#include "raphson/cli/profile.h"
#include "raphson/cli/values.h"
#include "raphson/core/names.h"
#include "raphson/wire/parts.h"

namespace raphson::cli {
namespace {

// Where `raphson serve` would be reached, given the same environment.
std::string LocalServerAddress() {
  const char* variable = std::getenv("RAPHSON_LISTEN");
  std::string address = variable != nullptr ? variable : server::Config().listen;
  for (const std::string_view wildcard : {"0.0.0.0:", "[::]:"}) {
    if (address.starts_with(wildcard)) address.replace(0, wildcard.size(), "127.0.0.1:");
  }
  return address;
}

class Parser {
 public:
  Parser() {
    app_.set_version_flag("--version", "raphson " RAPHSON_VERSION);
    app_.require_subcommand(1);
    app_.footer(R"(Examples:
  raphson solve rosenbrock
  raphson solve arwhead --n 100000 --json
  raphson serve --listen 127.0.0.1:50051

"raphson COMMAND --help" tells more.
Exit codes: 0 converged; 1 ended otherwise; 2 bad input; 3 server unreachable or busy.)");
    AddSolve();
    AddCatalogs();
    AddProfile();
    AddServe();
    AddHealth();
  }

  Invocation Parse(int argc, const char* const* argv) {
    if (argc > 1 && argv[1][0] != '-') RequireCommand(argv[1]);
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
      if (error.get_exit_code() == 0) return app_.exit(error), kSuccess;
      if (argc == 1) return fmt::print(stderr, "{}", app_.help()), kBadInput;
      throw std::invalid_argument(fmt::format("{}; --help shows the usage", error.what()));
    }
    return std::move(invocation_);
  }

 private:
  void RequireCommand(std::string_view name) {
    std::vector<std::string_view> names;
    for (const CLI::App* command : app_.get_subcommands({}))
      names.emplace_back(command->get_name());
    if (std::ranges::count(names, name) == 0) {
      throw std::invalid_argument(UnknownNameMessage("command", name, names));
    }
  }

  template <typename Run>
  CLI::App& AddClientCommand(const char* name, const char* description, const char* examples,
                             Run run) {
    CLI::App& command = *app_.add_subcommand(name, description);
    command.footer(fmt::format("Examples:\n{}", examples));
    command.add_option("--server", server_, "The server; without it, one runs inside this process")
        ->envname("RAPHSON_SERVER")
        ->type_name("HOST:PORT");
    command.add_flag_callback("--json", [this] { format_ = Format::kJson; }, "Write JSON Lines");
    command.callback([this, run] { invocation_ = ClientCommand{.server = server_, .run = run()}; });
    return command;
  }

  // A flag whose text goes through `parse` to `store`.
  template <typename Parse, typename Store>
  static void AddValue(CLI::App& command, const char* flag, const char* type, const char* help,
                       Parse parse, Store store) {
    command
        .add_option_function<std::string>(
            flag, [=](const std::string& text) { store(parse(flag, text)); }, help)
        ->type_name(type);
  }

  static void AddPairs(
      CLI::App& command, const char* flag, const char* help,
      const std::function<google::protobuf::Map<std::string, std::string>*()>& map) {
    const auto store = [=](const std::vector<std::string>& texts) {
      for (const auto& [key, value] : ParsePairs(flag, texts)) (*map())[key] = value;
    };
    command.add_option_function<std::vector<std::string>>(flag, store, help)
        ->allow_extra_args(false)
        ->type_name("KEY=VALUE");
  }

  void AddLimits(CLI::App& command) {
    v1::Options& options = *request_.mutable_options();
    AddValue(command, "--gtol", "T",
             "Stop at gradient norm T, or for a root at residual norm T, instead of by the "
             "scale-free test",
             ParseNumber, [&](double value) { options.set_gtol(value); });
    AddValue(command, "--max-iterations", "K", "Default 10000", ParseInteger,
             [&](int value) { options.set_max_iterations(value); });
    AddValue(command, "--max-evaluations", "K", "The most values of f", ParseInteger,
             [&](int value) { options.set_max_evaluations(value); });
    AddValue(command, "--time-limit", "SECONDS", "End a solve with its best point after this long",
             ParseNumber, [&](double value) { options.set_time_limit_seconds(value); });
  }

  void AddSolvingFlags(CLI::App& command) {
    v1::Options& options = *request_.mutable_options();
    v1::ProgressOptions& progress = *request_.mutable_progress();
    command.add_option("--method", *options.mutable_method(),
                       "See \"raphson methods\"; default auto");
    AddPairs(command, "--option", "An option of the method",
             [&] { return options.mutable_method_options(); });
    AddLimits(command);
    AddValue(command, "--every", "K", "Show every K-th iteration; 0 shows none", ParseInteger,
             [&](int value) { progress.set_every(value); });
    command.add_flag_callback(
        "--with-x", [&] { progress.set_include_x(true); }, "Show x at each iteration");
  }

  void AddSolve() {
    CLI::App& command = AddClientCommand(
        "solve", "Solve a problem from the registry. Ctrl-C prints the best point so far.",
        R"(  raphson solve rosenbrock --x0 -1.2,1
  raphson solve fan-yuan-chain --n 1000 --param alpha=i --gtol 1e-5
  raphson solve dhh-system-1 --method lm
  raphson solve arwhead --n 1e6 --server 127.0.0.1:50051 --json)",
        [this] {
          return [request = request_, format = format_](const auto& connection) {
            return Solve(connection, request, format);
          };
        });
    const auto problem = [this] { return request_.mutable_registry(); };
    command
        .add_option_function<std::string>(
            "NAME", [=](const std::string& name) { problem()->set_name(name); },
            "See \"raphson problems\"")
        ->required();
    AddValue(command, "--n", "N", "The number of variables", ParseInteger,
             [=](int n) { problem()->set_n(n); });
    AddPairs(command, "--param", "A parameter of the problem",
             [=] { return problem()->mutable_parameters(); });
    AddValue(command, "--x0", "1,2,3", "The start, instead of the standard one", ParseNumbers,
             [this](const std::vector<double>& x0) {
               request_.mutable_x0()->Assign(x0.begin(), x0.end());
             });
    command.add_flag_callback(
        "--least-squares", [=] { problem()->set_goal(v1::GOAL_LEAST_SQUARES); },
        "For a system: accept a minimum of the residual that is no root");
    AddSolvingFlags(command);
  }

  void AddCatalogs() {
    const auto listing = [this](auto list) {
      return [this, list] {
        return [list, name = name_, format = format_](const auto& connection) {
          return list(connection, name, format);
        };
      };
    };
    AddClientCommand("problems", "List the registry's problems.",
                     "  raphson problems\n  raphson problems fan-yuan-chain", listing(ListProblems))
        .add_option("NAME", name_, "Describe this one in full");
    AddClientCommand("methods", "List the methods and their options.",
                     "  raphson methods\n  raphson methods auto --json", listing(ListMethods))
        .add_option("NAME", name_, "Describe this one alone");
  }

  void AddProfile() {
    CLI::App& command =
        AddClientCommand("profile",
                         "Compare methods on registry problems, in a CSV and a performance "
                         "profile. Each solve gets 10 seconds unless --time-limit says otherwise.",
                         R"(  raphson profile --methods auto,e-rnm,rnc --gtol 1e-5
  raphson profile --problems wood,arwhead:1000,griewank --by factorizations --svg out.svg)",
                         [this] {
                           plan_.options = request_.options();
                           if (!plan_.options.has_time_limit_seconds())
                             plan_.options.set_time_limit_seconds(10);
                           return [plan = plan_, format = format_](const auto& connection) {
                             return Profile(connection, plan, format);
                           };
                         });
    command.add_option("--methods", plan_.methods, "Default: all that can take the problems")
        ->delimiter(',')
        ->type_name("NAME,...");
    command.add_option("--problems", plan_.problems, "Default: all that the methods can take")
        ->delimiter(',')
        ->type_name("NAME[:N],...");
    command.add_option("--by", plan_.measure, "The cost to compare")
        ->check(CLI::IsMember({"evaluations", "factorizations", "time"}))
        ->capture_default_str();
    command.add_option("--csv", plan_.csv_path, "Where to write the runs")
        ->type_name("FILE")
        ->capture_default_str();
    command.add_option("--svg", plan_.svg_path, "Where to draw the profile")
        ->type_name("FILE")
        ->capture_default_str();
    AddLimits(command);
  }

  void AddHealth() {
    AddClientCommand("health", "Ask a server whether it is serving.",
                     "  raphson health --server 127.0.0.1:50051",
                     [this] {
                       // One inside this process would always be healthy.
                       if (server_.empty()) server_ = LocalServerAddress();
                       return [format = format_](const auto& connection) {
                         return CheckHealth(connection, format);
                       };
                     })
        .get_option("--server")
        ->description("The server; default $RAPHSON_LISTEN, or " + config_.listen);
  }

  // Each setting of the server also has a variable: RAPHSON_MAX_SOLVES for --max-solves.
  template <typename Value>
  static CLI::Option* AddSetting(CLI::App& command, const std::string& flag, Value& value,
                                 const char* help) {
    std::string variable = "RAPHSON_" + flag.substr(2);
    for (char& letter : variable)
      letter = letter == '-' ? '_' : static_cast<char>(std::toupper(letter));
    if constexpr (std::is_same_v<Value, bool>) {
      return command.add_flag(flag, value, help)->envname(variable);
    } else {
      return command.add_option(flag, value, help)->envname(variable)->capture_default_str();
    }
  }

  static CLI::Validator Between(double least, double most) {
    const auto check = [=](const std::string& text) {
      const double value = ParseNumber("a setting", text);
      return least <= value && value <= most
                 ? ""
                 : fmt::format("{} is not from {} to {}", text, least, most);
    };
    return {check, ""};
  }

  void AddServe() {
    constexpr double kLongestSeconds = 2e6;  // Milliseconds must fit in 32 bits.
    const CLI::Validator seconds = Between(0.01, kLongestSeconds);
    const CLI::Validator bytes = CLI::AsSizeValue(false).description("");
    CLI::App& command = *app_.add_subcommand("serve", "Run a server until SIGTERM or Ctrl-C.");
    command.footer(R"(Examples:
  raphson serve
  raphson serve --listen 0.0.0.0:50051 --insecure --max-memory 8GiB)");
    AddSetting(command, "--listen", config_.listen,
               "HOST:PORT or unix:PATH; port 0 takes a free one");
    AddSetting(command, "--insecure", config_.insecure, "Allow listening beyond loopback");
    AddSetting(command, "--replica", config_.replica, "The name that this server gives to clients");
    AddSetting(command, "--log-level", config_.log_level, "How much to log")
        ->check(CLI::IsMember({"info", "warn", "error", "off"}));
    AddSetting(command, "--max-solves", config_.max_solves, "The most solves open at once")
        ->check(Between(1, 1e6));
    AddSetting(command, "--max-memory", config_.max_memory_bytes,
               "The most that one solve may need, such as 2GiB")
        ->type_name("BYTES")
        ->transform(bytes)
        ->check(Between(1, 1e18));
    AddSetting(command, "--max-message", config_.max_message_bytes,
               "The largest message taken whole")
        ->type_name("BYTES")
        ->transform(bytes)
        ->check(Between(wire::kStockMessageBytes, wire::kLargestMessageBytes));
    AddSetting(command, "--callback-timeout", config_.callback_timeout_seconds,
               "How long to wait for a reply")
        ->type_name("SECONDS")
        ->check(seconds);
    AddSetting(command, "--keepalive-timeout", config_.keepalive_timeout_seconds,
               "How long a client may leave a ping unanswered")
        ->type_name("SECONDS")
        ->check(seconds);
    AddSetting(command, "--heartbeat", config_.heartbeat_seconds,
               "The longest silence on a solve's stream")
        ->type_name("SECONDS")
        ->check(seconds);
    command.callback([this] { invocation_ = config_; });
  }

  CLI::App app_{"Regularized Newton methods as a gRPC service.", "raphson"};
  Invocation invocation_;
  server::Config config_;
  std::string server_;
  Format format_ = Format::kText;
  std::string name_;
  v1::SolveRequest request_;
  ProfilePlan plan_;
};

}  // namespace

Invocation ParseArguments(int argc, const char* const* argv) { return Parser().Parse(argc, argv); }

}  // namespace raphson::cli
