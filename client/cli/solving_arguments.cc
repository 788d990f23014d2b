#include <memory>

#include "raphson/cli/command_line.h"
#include "raphson/cli/files.h"
#include "raphson/cli/fit.h"
#include "raphson/cli/profile.h"
#include "raphson/cli/values.h"
#include "raphson/cli/variables.h"
#include "raphson/core/utf8.h"

namespace raphson::cli {
namespace {

// What the flags of any solving command have said so far. The commands' callbacks keep it alive.
struct Draft {
  v1::SolveRequest request;
  std::vector<std::string> formulas;
  std::vector<std::string> starts;
  std::vector<std::string> bounds;
  std::string checkpoint_path;
  FitPlan fit;
  ProfilePlan profile;
};
using SharedDraft = std::shared_ptr<Draft>;

// A flag whose text goes through `parse` to `store`.
template <typename Parse, typename Store>
CLI::Option* AddValue(CLI::App& command, const char* flag, const char* type, const char* help,
                      Parse parse, Store store) {
  const auto take = [=](const std::string& text) { store(parse(flag, text)); };
  return command.add_option_function<std::string>(flag, take, help)->type_name(type);
}

template <typename Map>
void AddPairs(CLI::App& command, const char* flag, const char* help, Map map) {
  const auto store = [=](const std::vector<std::string>& texts) {
    for (const auto& [key, value] : ParsePairs(flag, texts)) (*map())[key] = value;
  };
  command.add_option_function<std::vector<std::string>>(flag, store, help)
      ->allow_extra_args(false)
      ->type_name("KEY=VALUE");
}

template <typename Field>
void AddNumbers(CLI::App& command, const char* flag, const char* help, Field field) {
  AddValue(command, flag, "1,2,3", help, ParseNumbers, [=](const std::vector<double>& values) {
    field()->Assign(values.begin(), values.end());
  });
}

void AddLimits(CLI::App& command, v1::Options& options) {
  AddValue(command, "--gtol", "T", "Stop at gradient norm T, or for a root at residual norm T",
           ParseNumber, [&](double value) { options.set_gtol(value); });
  AddValue(command, "--max-iterations", "K", "Default 10000", ParseInteger,
           [&](int value) { options.set_max_iterations(value); });
  AddValue(command, "--max-evaluations", "K", "The most values of f", ParseInteger,
           [&](int value) { options.set_max_evaluations(value); });
  AddValue(command, "--time-limit", "SECONDS", "End a solve with its best point after this long",
           ParseNumber, [&](double value) { options.set_time_limit_seconds(value); });
}

void AddCheckpoints(CLI::App& command, CommandLine& line, Draft& draft) {
  const auto add_file = [&](const char* flag, const char* help,
                            const std::function<void(const std::string&)>& take) {
    command.add_option_function(flag, take, help)->type_name("FILE");
  };
  add_file("--checkpoint", "Keep the last checkpoint here", [&](const std::string& path) {
    RequireReplaceable(path);
    draft.checkpoint_path = path;
  });
  AddValue(command, "--checkpoint-interval", "SECONDS", "Take one only this often", ParseNumber,
           [&](double value) {
             draft.request.mutable_progress()->set_checkpoint_interval_seconds(value);
           });
  add_file("--resume", "Go on from a checkpoint of the same problem", [&](const std::string& path) {
    draft.request.set_checkpoint(ReadFile(path));
    if (draft.request.checkpoint().empty())
      throw std::invalid_argument("the checkpoint is damaged: it is empty");
  });
  command
      .add_option("--reconnect", line.connection.reconnect_seconds,
                  "How long to look for a server after losing one")
      ->type_name("SECONDS")
      ->capture_default_str()
      ->check(Between(0, 1e9))
      ->envname("RAPHSON_RECONNECT")
      ->group("Connection");
}

void AddSolvingFlags(CLI::App& command, CommandLine& line, Draft& draft) {
  v1::SolveRequest& request = draft.request;
  v1::Options& options = *request.mutable_options();
  v1::ProgressOptions& progress = *request.mutable_progress();
  command.add_option("--method", *options.mutable_method(),
                     "See \"raphson methods\"; default auto");
  AddPairs(command, "--option", "An option of the method",
           [&] { return options.mutable_method_options(); });
  AddLimits(command, options);
  command.add_flag_callback(
      "--check-derivatives", [&] { options.set_check_derivatives(true); },
      "Compare them with differences at the start");
  AddValue(command, "--every", "K", "Show every K-th iteration; 0 shows none", ParseInteger,
           [&](int value) { progress.set_every(value); });
  command.add_flag_callback(
      "--with-x", [&] { progress.set_include_x(true); }, "Show x at each iteration");
  command.add_option("--label", *request.mutable_label(), "A name for those who watch")
      ->check([](const std::string& text) { return IsUtf8(text) ? "" : "it must be UTF-8"; });
  AddCheckpoints(command, line, draft);
}

void AddVariables(CLI::App& command, Draft& draft) {
  command.add_option("--start", draft.starts, "Each variable with its start, or @FILE")
      ->allow_extra_args(false)
      ->type_name("x=1,y=2");
  command
      .add_option("--bound", draft.bounds,
                  "Bounds on a variable, or @FILE; an end may be inf or empty")
      ->allow_extra_args(false)
      ->type_name("x=0:inf");
}

void AddLoss(CLI::App& command, v1::Options& options) {
  const auto store = [&](std::string name) {
    std::ranges::transform(name, name.begin(), [](unsigned char letter) {
      return letter == '-' ? '_' : std::toupper(letter);
    });
    v1::Loss loss = v1::LOSS_UNSPECIFIED;
    if (!v1::Loss_Parse("LOSS_" + name, &loss) && name != "LINEAR") {
      throw std::invalid_argument(
          "--loss must be one of linear, huber, soft_l1, cauchy and arctan");
    }
    options.set_loss(loss);
  };
  command
      .add_option_function<std::string>("--loss", store,
                                        "Let outliers count less: huber, soft_l1, cauchy or arctan")
      ->type_name("NAME");
  AddValue(command, "--loss-scale", "C", "The residual at which the loss softens; default 1",
           ParseNumber, [&](double value) { options.set_loss_scale(value); });
}

std::string Unmarked(const std::string& word) {
  return word.starts_with(kFormulaMark) ? word.substr(1) : word;
}

void AddSolve(CommandLine& line, const SharedDraft& draft) {
  v1::SolveRequest& request = draft->request;
  CLI::App& command = line.AddClientCommand(
      "solve", "Solve a problem from the registry. Ctrl-C prints the best point so far.",
      R"(  raphson solve rosenbrock --x0 -1.2,1
  raphson solve fan-yuan-chain --n 1000 --param alpha=i --method rnc --gtol 1e-5
  raphson solve arwhead --n 1e6 --server 127.0.0.1:50051 --json)",
      [&line, draft] {
        return [draft, format = line.format](const auto& connection) {
          return Solve(connection, draft->request,
                       {.title = draft->request.registry().name(),
                        .checkpoint_path = draft->checkpoint_path},
                       format);
        };
      });
  const auto problem = [&] { return request.mutable_registry(); };
  command
      .add_option_function<std::string>(
          "NAME", [=](const std::string& name) { problem()->set_name(name); },
          "See \"raphson problems\"")
      ->required();
  AddValue(command, "--n", "N", "The number of variables", ParseInteger,
           [=](int n) { problem()->set_n(n); });
  AddPairs(command, "--param", "A parameter of the problem",
           [=] { return problem()->mutable_parameters(); });
  AddNumbers(command, "--x0", "The start, instead of the standard one",
             [&] { return request.mutable_x0(); });
  AddNumbers(command, "--lower", "Lower bounds: one for all, or one each",
             [&] { return request.mutable_bounds()->mutable_lower(); });
  AddNumbers(command, "--upper", "Upper bounds",
             [&] { return request.mutable_bounds()->mutable_upper(); });
  command.add_flag_callback(
      "--least-squares", [=] { problem()->set_goal(v1::GOAL_LEAST_SQUARES); },
      "For a system: accept a minimum of the residual that is no root");
  AddSolvingFlags(command, line, *draft);
}

void AddFormulaCommand(CommandLine& line, const SharedDraft& draft, v1::Goal goal, const char* name,
                       const char* description, const char* examples) {
  CLI::App& command =
      line.AddClientCommand(name, description, examples, [&line, draft, goal, name] {
        v1::FormulaProblem& problem = *draft->request.mutable_formula();
        problem.set_goal(goal);
        for (const std::string& word : draft->formulas) {
          const std::string text = TextOrFile(Unmarked(word));
          const bool is_list = goal != v1::GOAL_MINIMUM && word.starts_with('@');
          for (const std::string& formula : is_list ? FormulasIn(text) : std::vector{text}) {
            problem.add_formulas(formula);
          }
        }
        const View view{.title = name,
                        .names = ReadVariables(draft->starts, draft->bounds, draft->request),
                        .checkpoint_path = draft->checkpoint_path};
        problem.mutable_variables()->Assign(view.names.begin(), view.names.end());
        WarnOfUnused(problem);
        return [draft, view, format = line.format](const auto& connection) {
          return Solve(connection, std::move(draft->request), view, format);
        };
      });
  command
      .add_option("FORMULA", draft->formulas,
                  goal == v1::GOAL_MINIMUM ? "The function, or @FILE"
                                           : "Each residual or equation, or @FILE with one a line")
      ->required();
  AddVariables(command, *draft);
  if (goal == v1::GOAL_LEAST_SQUARES) AddLoss(command, *draft->request.mutable_options());
  AddSolvingFlags(command, line, *draft);
}

void AddFit(CommandLine& line, const SharedDraft& draft) {
  CLI::App& command = line.AddClientCommand(
      "fit", "Fit a model to the named columns of a CSV file.",
      R"(  raphson fit decay.csv 'y = a*exp(-b*t)' --start a=1,b=1 --plot fit.svg
  raphson fit runs.csv 'log(rate) = c - E/`T (K)`' --start c=0,E=1000 --sigma err --loss huber)",
      [&line, draft] {
        v1::FitProblem& fit = *draft->request.mutable_fit();
        fit.set_model(TextOrFile(Unmarked(draft->formulas.at(0))));
        for (const std::string& name :
             ReadVariables(draft->starts, draft->bounds, draft->request)) {
          fit.add_parameters(name);
        }
        draft->fit.checkpoint_path = draft->checkpoint_path;
        return [draft, format = line.format](const auto& connection) {
          return Fit(connection, std::move(draft->request), draft->fit, format);
        };
      });
  FitPlan& plan = draft->fit;
  v1::Options& options = *draft->request.mutable_options();
  command.add_option("DATA", plan.data_path, "The file, or - for standard input")->required();
  command
      .add_option_function<std::string>(
          "MODEL", [draft](const std::string& text) { draft->formulas = {text}; },
          "LEFT = RIGHT, or @FILE")
      ->required();
  AddVariables(command, *draft);
  CLI::Option* sigma =
      command.add_option("--sigma", plan.sigma_column, "The column of standard deviations")
          ->type_name("COLUMN");
  command
      .add_flag_callback(
          "--absolute-sigma", [&] { options.set_standard_errors(v1::STANDARD_ERRORS_ABSOLUTE); },
          "Trust their size; do not rescale the errors by the scatter")
      ->needs(sigma);
  AddLoss(command, options);
  command.add_option("--plot", plan.plot_path, "Draw the data, the fit and the residuals")
      ->type_name("FILE.svg");
  command
      .add_option_function<std::string>(
          "--decimal",
          [&](const std::string& mark) { plan.hints.decimal = mark == "comma" ? ',' : '.'; },
          "The decimal mark, if the file leaves it in doubt")
      ->check(CLI::IsMember({"point", "comma"}));
  command
      .add_option("--encoding", plan.hints.encoding,
                  "The file's encoding, if it is not found by itself")
      ->type_name("NAME");
  AddSolvingFlags(command, line, *draft);
}

void AddProfile(CommandLine& line, const SharedDraft& draft) {
  constexpr double kSecondsEach = 10;
  ProfilePlan& plan = draft->profile;
  plan.options.set_time_limit_seconds(kSecondsEach);
  CLI::App& command = line.AddClientCommand(
      "profile", "Compare methods on registry problems, by default for 10 s a solve.",
      R"(  raphson profile --methods auto,e-rnm,rnc --gtol 1e-5
  raphson profile --problems wood,arwhead:1000,griewank --by factorizations --svg out.svg)",
      [&line, draft] {
        return [draft, format = line.format](const auto& connection) {
          return Profile(connection, draft->profile, format);
        };
      });
  command.add_option("--methods", plan.methods, "Default: all that can take the problems")
      ->delimiter(',')
      ->type_name("NAME,...");
  command.add_option("--problems", plan.problems, "Default: all that the methods can take")
      ->delimiter(',')
      ->type_name("NAME[:N],...");
  command.add_option("--by", plan.measure, "The cost to compare")
      ->check(CLI::IsMember({"evaluations", "factorizations", "time"}))
      ->capture_default_str();
  command.add_option("--csv", plan.csv_path, "Where to write the runs")
      ->type_name("FILE")
      ->capture_default_str();
  command.add_option("--svg", plan.svg_path, "Where to draw the profile")
      ->type_name("FILE")
      ->capture_default_str();
  AddLimits(command, plan.options);
}

}  // namespace

void AddSolvingCommands(CommandLine& line) {
  const auto draft = std::make_shared<Draft>();
  AddSolve(line, draft);
  AddFormulaCommand(line, draft, v1::GOAL_MINIMUM, "minimize", "Minimize a formula.",
                    R"(  raphson minimize '(x - 1)^2 + 100*(y - x^2)^2' --start x=-1.2,y=1
  raphson minimize '-log(x) - log(1 - x) + x*y + y^2' --start x=0.5,y=1 --bound y=0:inf
  raphson minimize @energy.txt --start @start.txt)");
  AddFormulaCommand(line, draft, v1::GOAL_ROOT, "root", "Solve equations.",
                    "  raphson root 'x^2 + y^2 = 25' 'y = x + 1' --start x=1,y=1");
  AddFormulaCommand(line, draft, v1::GOAL_LEAST_SQUARES, "least-squares",
                    "Minimize the sum of squares of formulas.",
                    "  raphson least-squares 'x^2 + y - 3' 'x - y + 2' 'x*y - 6' --start x=1,y=1");
  AddFit(line, draft);
  AddProfile(line, draft);
}

}  // namespace raphson::cli
