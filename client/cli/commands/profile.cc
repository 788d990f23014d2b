#include "raphson/cli/commands/profile.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <limits>
#include <nlohmann/json.hpp>

#include "raphson/cli/arguments/values.h"
#include "raphson/cli/commands/select.h"
#include "raphson/cli/files.h"
#include "raphson/cli/output/output.h"
#include "raphson/cli/output/performance_profile.h"
#include "raphson/cli/signals.h"
#include "raphson/wire/names.h"

namespace raphson::cli {
namespace {

struct Selection {
  std::vector<std::string> methods;
  std::vector<v1::RegistryProblem> problems;
};

bool Serves(const v1::MethodInfo& method, v1::Goal goal) {
  return std::ranges::count(method.goals(), goal) > 0;
}

Selection Choose(const client::Connection& connection, const ProfilePlan& plan) {
  const auto all_methods = connection.GetServerInfo().methods();
  const auto all_problems = connection.ListProblems().problems();
  Selection selection{.methods = plan.methods};
  std::vector<v1::Goal> goals;
  const auto add = [&](const v1::ProblemInfo& info, int n) {
    v1::RegistryProblem& problem = selection.problems.emplace_back();
    problem.set_name(info.name());
    problem.set_n(n);
    goals.push_back(info.goal());
  };
  for (const std::string& text : plan.problems) {
    const std::size_t colon = text.find(':');
    const v1::ProblemInfo& info = Find(all_problems, "problem", text.substr(0, colon));
    add(info, colon == std::string::npos ? info.sizes().standard()
                                         : ParseInteger("--problems", text.substr(colon + 1)));
  }
  bool all_minimize = true;
  for (const std::string& name : plan.methods) {
    all_minimize = Serves(Find(all_methods, "method", name), v1::GOAL_MINIMUM) && all_minimize;
  }
  for (const v1::ProblemInfo& info : all_problems) {
    // Only auto takes constraints, which leaves nothing to compare.
    if (plan.problems.empty() && info.constraint_count() == 0 &&
        (info.goal() == v1::GOAL_MINIMUM) == all_minimize) {
      add(info, info.sizes().standard());
    }
  }
  for (const v1::MethodInfo& method : all_methods) {
    const bool serves_all =
        std::ranges::all_of(goals, [&](v1::Goal goal) { return Serves(method, goal); });
    if (plan.methods.empty() && serves_all) selection.methods.push_back(method.name());
  }
  return selection;
}

// Redrawn in place on a terminal, and absent elsewhere.
class ProgressBar {
 public:
  explicit ProgressBar(std::size_t total) : total_(total) {}
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { Draw(""); }

  void Next(std::string_view what) {
    constexpr std::size_t kCells = 20;
    Draw(fmt::format("[{:.<{}}] {}/{} {:.44}", std::string(kCells * done_ / total_, '#'), kCells,
                     done_, total_, what));
    ++done_;
  }

 private:
  static void Draw(const std::string& line) {
    if (isatty(STDERR_FILENO) != 0) std::fputs(("\r\x1b[K" + line).c_str(), stderr);
  }

  std::size_t total_;
  std::size_t done_ = 0;
};

class Profiler {
 public:
  Profiler(const client::Connection& connection, const ProfilePlan& plan)
      : connection_(connection),
        plan_(plan),
        selection_(Choose(connection, plan)),
        profile_(selection_.methods) {}

  // False if it was stopped. A problem counts only once every method has run on it.
  bool Run() {
    // Any size or option that is wrong shows now, and not after the long runs.
    for (const v1::RegistryProblem& problem : selection_.problems) {
      connection_.Solve(Request(problem, "auto", true));
    }
    ProgressBar bar(selection_.problems.size() * selection_.methods.size());
    for (const v1::RegistryProblem& problem : selection_.problems) {
      std::vector<double> costs;
      for (const std::string& method : selection_.methods) {
        bar.Next(problem.name() + " by " + method);
        costs.push_back(Measure(problem, method));
        if (signals_.token().stop_requested()) return false;
      }
      profile_.AddProblem(costs);
    }
    return true;
  }

  void Write(Format format) const {
    WriteFile(plan_.csv_path, csv_);
    WriteFile(plan_.svg_path, profile_.Svg(plan_.measure));
    constexpr std::string_view kRow = "{:<18}  {:>6}  {:>4}";
    if (format == Format::kText) PrintLine(fmt::format(kRow, "method", "solved", "best"));
    for (std::size_t k = 0; k < selection_.methods.size(); ++k) {
      const nlohmann::ordered_json line = {{"method", selection_.methods[k]},
                                           {"problems", profile_.problems()},
                                           {"solved", profile_.Solved(k)},
                                           {"best", profile_.Within(k, 1)}};
      PrintLine(format == Format::kJson ? line.dump()
                                        : fmt::format(kRow, selection_.methods[k],
                                                      profile_.Solved(k), profile_.Within(k, 1)));
    }
    if (format == Format::kJson) return;
    PrintLine(fmt::format("\n{} problems, by {}. Wrote {} and {}.", profile_.problems(),
                          plan_.measure, plan_.csv_path, plan_.svg_path));
  }

 private:
  v1::SolveRequest Request(const v1::RegistryProblem& problem, const std::string& method,
                           bool is_dry) const {
    v1::SolveRequest request;
    *request.mutable_registry() = problem;
    *request.mutable_options() = plan_.options;
    request.mutable_options()->set_method(method);
    if (is_dry && plan_.options.max_iterations() >= 0) {
      request.mutable_options()->set_max_iterations(0);
    }
    request.mutable_progress()->set_every(0);
    return request;
  }

  // Adds a row to the CSV, and returns the cost.
  double Measure(const v1::RegistryProblem& problem, const std::string& method) {
    constexpr double kFailed = std::numeric_limits<double>::infinity();
    v1::Result result;
    try {
      result = connection_.Solve(Request(problem, method, false), {.stop = signals_.token()});
    } catch (const client::Error& error) {
      if (!error.is_bad_input()) throw;
      csv_ += fmt::format("{},{},{},refused,,,,,,,,\n", problem.name(), problem.n(), method);
      return kFailed;
    }
    const v1::Effort& effort = result.effort();
    const auto cell = [](bool is_known, double value) {
      return is_known ? fmt::format("{}", value) : "";
    };
    csv_ +=
        fmt::format("{},{},{},{},{},{},{},{},{},{},{},{}\n", problem.name(), problem.n(), method,
                    wire::Name(result.status()), cell(result.has_f(), result.f()),
                    cell(result.has_gradient_norm(), result.gradient_norm()), result.iterations(),
                    effort.evaluations().value(), effort.evaluations().gradient(),
                    effort.evaluations().hessian(), effort.factorizations(), effort.seconds());
    if (result.status() != v1::STATUS_CONVERGED) return kFailed;
    if (plan_.measure == "time") return effort.seconds();
    const auto count =
        plan_.measure == "evaluations" ? effort.evaluations().value() : effort.factorizations();
    return std::max(1.0, static_cast<double>(count));
  }

  const client::Connection& connection_;
  const ProfilePlan& plan_;
  Selection selection_;
  PerformanceProfile profile_;
  StopSignals signals_;
  std::string csv_ =
      "problem,n,method,status,f,gradient_norm,iterations,values,gradients,hessians,factorizations,"
      "seconds\n";
};

}  // namespace

ExitCode Profile(const client::Connection& connection, const ProfilePlan& plan, Format format) {
  RequireWritable(plan.csv_path);
  RequireWritable(plan.svg_path);
  if (plan.csv_path == plan.svg_path) {
    throw std::invalid_argument("--csv and --svg name the same file");
  }
  Profiler profiler(connection, plan);
  bool is_complete = false;
  try {
    is_complete = profiler.Run();
  } catch (const client::Error& error) {
    if (!error.is_bad_input()) profiler.Write(format);  // A lost server loses no finished run.
    throw;
  }
  profiler.Write(format);
  return is_complete ? kSuccess : kNotConverged;
}

}  // namespace raphson::cli
