#include "raphson/server/solve/request.h"

#include <fmt/format.h>

#include <algorithm>

#include "raphson/core/ampl/problem.h"
#include "raphson/core/errors.h"
#include "raphson/core/formula/problems.h"
#include "raphson/core/registry/registry.h"
#include "raphson/core/text/names.h"
#include "raphson/core/text/utf8.h"
#include "raphson/server/solve/checkpoint.h"
#include "raphson/server/solve/constraints.h"
#include "raphson/server/solve/remote_constrained.h"
#include "raphson/server/solve/remote_objective.h"
#include "raphson/server/solve/remote_residuals.h"

namespace raphson::server {
namespace {

// A field from a newer protocol might be a constraint. Solving without it would give a wrong
// answer.
void RefuseUnknownFields(const google::protobuf::Message& message) {
  const google::protobuf::Reflection& reflection = *message.GetReflection();
  if (const auto& unknown = reflection.GetUnknownFields(message); !unknown.empty()) {
    throw InvalidInput(fmt::format("{} has field number {}, which this server (version {}) lacks",
                                   message.GetDescriptor()->name(), unknown.field(0).number(),
                                   RAPHSON_VERSION));
  }
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(message, &fields);
  for (const auto* field : fields) {
    if (field->message_type() == nullptr || field->is_map()) continue;
    if (!field->is_repeated()) {
      RefuseUnknownFields(reflection.GetMessage(message, field));
      continue;
    }
    for (int k = 0; k < reflection.FieldSize(message, field); ++k) {
      RefuseUnknownFields(reflection.GetRepeatedMessage(message, field, k));
    }
  }
}

Options ReadOptions(const v1::Options& given, const MemoryLimit& memory) {
  Options options{.memory = memory};
  if (!given.method().empty()) options.method = given.method();
  options.method_options.insert(given.method_options().begin(), given.method_options().end());
  if (given.has_gtol()) options.gtol = given.gtol();
  if (given.has_max_iterations()) options.max_iterations = given.max_iterations();
  if (given.has_max_evaluations()) options.max_evaluations = given.max_evaluations();
  if (given.has_time_limit_seconds()) options.time_limit_seconds = given.time_limit_seconds();
  if (!v1::Loss_IsValid(given.loss()) || !v1::StandardErrors_IsValid(given.standard_errors())) {
    throw InvalidInput("loss or standard_errors has a value that this server lacks");
  }
  static_assert(static_cast<int>(Loss::Kind::kArctan) == v1::LOSS_ARCTAN &&
                static_cast<int>(Errors::kAbsolute) == v1::STANDARD_ERRORS_ABSOLUTE);
  options.loss.kind = static_cast<Loss::Kind>(given.loss());
  if (given.has_loss_scale()) options.loss.scale = given.loss_scale();
  options.errors = static_cast<Errors>(given.standard_errors());
  options.check_derivatives = given.check_derivatives();
  options.report_derivatives = given.report_derivatives();
  if (given.has_max_trials()) options.max_trials = given.max_trials();
  options.report_hessian = given.report_hessian();
  if (given.has_constraint_tolerance()) options.constraint_tolerance = given.constraint_tolerance();
  return options;
}

Goal ReadResidualGoal(v1::Goal given) {
  if (given == v1::GOAL_ROOT || given == v1::GOAL_LEAST_SQUARES) return static_cast<Goal>(given);
  throw InvalidInput("for residuals, goal must be GOAL_ROOT or GOAL_LEAST_SQUARES");
}

void ReadRegistry(const v1::RegistryProblem& given, Job& job) {
  const NamedProblem& problem = FindProblem(given.name());
  std::optional<Index> n;
  if (given.has_n()) {
    n = given.n();
  } else if (problem.sizes.Allows(std::ssize(job.x0))) {
    n = std::ssize(job.x0);
  }
  job.goal = problem.goal();
  if (given.goal() != v1::GOAL_UNSPECIFIED && job.goal != Goal::kMinimum) {
    job.goal = ReadResidualGoal(given.goal());
  } else if (given.goal() != v1::GOAL_UNSPECIFIED && given.goal() != v1::GOAL_MINIMUM) {
    throw InvalidInput(
        fmt::format("{} is a function to minimize, so it takes no other goal", problem.name));
  }
  job.title = problem.name;
  const SettingTexts parameters(given.parameters().begin(), given.parameters().end());
  if (problem.has_constraints()) {
    ConstrainedInstance instance =
        InstantiateConstrained(problem, n, parameters, job.options.memory);
    job.constrained = std::move(instance.problem);
    job.options.bounds = std::move(instance.bounds);
    if (job.x0.empty()) job.x0 = std::move(instance.x0);
    return;
  }
  Instance instance = Instantiate(problem, n, parameters, job.options.memory);
  job.objective = std::move(instance.objective);
  job.residuals = std::move(instance.residuals);
  if (job.x0.empty()) job.x0 = std::move(instance.x0);
}

template <typename T, template <typename> class Repeated>
std::vector<T> ToVector(const Repeated<T>& given) {
  return {given.begin(), given.end()};
}

template <typename Texts>
std::string TitleOf(const Texts& formulas) {
  constexpr std::size_t kMaxBytes = 120;
  std::string title;
  for (const std::string& formula : formulas) {
    title.append(title.empty() ? "" : "; ").append(Prefix(formula, 2 * kMaxBytes));
    if (title.size() > kMaxBytes) return fmt::format("{}...", Prefix(title, kMaxBytes));
  }
  return title;
}

void ReadFormula(const v1::FormulaProblem& given, Job& job) {
  const MemoryLimit& memory = job.options.memory;
  job.title = TitleOf(given.formulas());
  if (given.goal() == v1::GOAL_UNSPECIFIED) throw InvalidInput("the formula's goal is not set");
  const std::vector<std::string> variables = ToVector(given.variables());
  if (given.goal() != v1::GOAL_MINIMUM) {
    job.goal = ReadResidualGoal(given.goal());
    if (!given.constraints().empty()) {
      throw InvalidInput(
          "roots and least squares take bounds, but no general constraints; minimize a sum of "
          "squares instead");
    }
    job.residuals = formula::MakeResiduals(ToVector(given.formulas()), variables, memory);
  } else if (given.formulas_size() != 1) {
    throw InvalidInput(fmt::format("there are {} formulas, but a minimum needs exactly one",
                                   given.formulas_size()));
  } else if (given.constraints().empty()) {
    job.objective = formula::MakeObjective(given.formulas(0), variables, memory);
  } else {
    job.title += " subject to " + TitleOf(given.constraints());
    job.constrained = formula::MakeConstrained(given.formulas(0), ToVector(given.constraints()),
                                               variables, memory);
  }
}

void ReadFit(const v1::FitProblem& given, Job& job) {
  formula::Data data;
  for (const v1::Column& column : given.columns()) {
    data.names.push_back(column.name());
    data.columns.push_back(ToVector(column.values()));
  }
  job.title = TitleOf(std::span(&given.model(), 1));
  job.goal = Goal::kLeastSquares;
  if (job.options.errors == Errors::kNone) job.options.errors = Errors::kScaled;
  job.residuals = formula::MakeFit(given.model(), ToVector(given.parameters()), std::move(data),
                                   ToVector(given.sigmas()), job.options.memory);
}

void ReadAmpl(const v1::AmplProblem& given, Job& job) {
  if (job.options.maximize)
    throw InvalidInput("maximize is set, but an AMPL model has its own sense");
  std::vector<std::string> names;
  for (const std::string& name : given.constraint_names()) names.push_back(Quoted(name));
  const MemoryLimit& memory = job.options.memory;
  ampl::Problem problem =
      ampl::MakeProblem(ampl::ReadModel(given.model(), memory), std::move(names), memory);
  job.title = "AMPL model";
  if (problem.equations) {
    job.goal = Goal::kRoot;
    // A root's one tolerance is on the norm of the violations.
    const std::optional<double> tolerance = job.options.constraint_tolerance;
    if (tolerance > 0)
      job.options.gtol = std::min(job.options.gtol.value_or(*tolerance), *tolerance);
  }
  job.objective = std::move(problem.objective);
  job.constrained = std::move(problem.constrained);
  job.residuals = std::move(problem.equations);
  if (job.x0.empty()) job.x0 = std::move(problem.x0);
  job.options.bounds = std::move(problem.bounds);
  job.options.maximize = problem.maximize;
  job.restate = std::move(problem.restate);
}

// A list that is given replaces the problem's own.
void ReadBounds(const v1::Bounds& given, Job& job) {
  const auto read = [n = job.x0.size()](const auto& list, std::vector<double>& bounds) {
    if (!list.empty()) bounds = list.size() == 1 ? std::vector(n, list[0]) : ToVector(list);
  };
  read(given.lower(), job.options.bounds.lower);
  read(given.upper(), job.options.bounds.upper);
}

// Checks what both kinds of callback problem declare, and returns n.
template <typename Declared>
Index ReadSize(const Declared& given, const ProtocolSession* session, Job& job) {
  if (session == nullptr) {
    throw InvalidInput("Solve cannot ask for callbacks; use SolveWithCallbacks");
  }
  if (given.has_n() && given.n() < 1) {
    throw InvalidInput(fmt::format("n is {}, but must be at least 1", given.n()));
  }
  job.title = "callbacks";
  return given.has_n() ? given.n() : std::ssize(job.x0);
}

void ReadCallbacks(const v1::CallbackObjective& given, ProtocolSession* session, Job& job) {
  const Index n = ReadSize(given, session, job);
  if (given.has_constraints()) {
    job.constrained = std::make_unique<RemoteConstrained>(given, n, *session, job.options.memory);
  } else {
    job.objective = std::make_unique<RemoteObjective>(given, n, *session, job.options.memory);
  }
}

void ReadCallbacks(const v1::CallbackResiduals& given, ProtocolSession* session, Job& job) {
  const Index n = ReadSize(given, session, job);
  if (given.m() < 1) throw InvalidInput(fmt::format("m is {}, but must be at least 1", given.m()));
  job.goal = ReadResidualGoal(given.goal());
  job.residuals = std::make_unique<RemoteResiduals>(given, n, *session, job.options.memory);
}

Result RunSolver(const Job& job, const Hooks& hooks) {
  if (job.constrained) return Minimize(*job.constrained, job.x0, job.options, hooks);
  if (job.objective) return Minimize(*job.objective, job.x0, job.options, hooks);
  return (job.goal == Goal::kRoot ? FindRoot : LeastSquares)(*job.residuals, job.x0, job.options,
                                                             hooks);
}

}  // namespace

Task Job::task() const {
  if (constrained) return TaskOf(*constrained);
  return objective ? TaskOf(*objective) : TaskOf(*residuals, goal);
}

Index Job::constraint_count() const {
  return (constrained ? constrained->count() : 0) + options.linear_constraints.matrix.rows;
}

Result Job::Run(const Hooks& hooks) const {
  Result result = RunSolver(*this, hooks);
  if (restate) restate(result);
  return result;
}

Job ReadRequest(const v1::SolveRequest& request, ProtocolSession* session,
                const MemoryLimit& memory) {
  RefuseUnknownFields(request);
  if (request.label().size() > kMaxLabelBytes) {
    throw InvalidInput(fmt::format("label has {} bytes, but must have at most {}",
                                   request.label().size(), kMaxLabelBytes));
  }
  Job job{.x0 = {request.x0().begin(), request.x0().end()},
          .options = ReadOptions(request.options(), memory)};
  job.options.maximize = request.maximize();
  switch (request.problem_case()) {
    case v1::SolveRequest::kRegistry: ReadRegistry(request.registry(), job); break;
    case v1::SolveRequest::kObjective: ReadCallbacks(request.objective(), session, job); break;
    case v1::SolveRequest::kResiduals: ReadCallbacks(request.residuals(), session, job); break;
    case v1::SolveRequest::kFormula: ReadFormula(request.formula(), job); break;
    case v1::SolveRequest::kFit: ReadFit(request.fit(), job); break;
    case v1::SolveRequest::kAmpl: ReadAmpl(request.ampl(), job); break;
    case v1::SolveRequest::PROBLEM_NOT_SET: throw InvalidInput("the request sets no problem");
  }
  ReadBounds(request.bounds(), job);
  job.options.linear_constraints =
      ReadLinearConstraints(request.linear_constraints(), job.task().n, memory);
  if (!request.checkpoint().empty()) {
    Resumption resumption = Decode(request.checkpoint(), Fingerprint(request, job.task()));
    job.resumed_id = std::move(resumption.solve_id);
    job.options.resume = std::move(resumption.checkpoint);
  }
  if (job.constrained) {
    Validate(*job.constrained, job.x0, job.options);
  } else {
    Validate(job.task(), job.x0, job.options);
  }
  return job;
}

}  // namespace raphson::server
