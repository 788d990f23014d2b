#include "raphson/server/request.h"

#include <fmt/format.h>

#include "raphson/core/errors.h"
#include "raphson/core/registry/registry.h"
#include "raphson/server/remote_objective.h"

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
    if (!field->is_repeated()) RefuseUnknownFields(reflection.GetMessage(message, field));
  }
}

Options ReadOptions(const v1::Options& given, double max_memory_bytes) {
  Options options{.max_memory_bytes = max_memory_bytes};
  if (!given.method().empty()) options.method = given.method();
  options.method_options.insert(given.method_options().begin(), given.method_options().end());
  if (given.has_gtol()) options.gtol = given.gtol();
  if (given.has_max_iterations()) options.max_iterations = given.max_iterations();
  if (given.has_max_evaluations()) options.max_evaluations = given.max_evaluations();
  if (given.has_time_limit_seconds()) options.time_limit_seconds = given.time_limit_seconds();
  return options;
}

void ReadRegistry(const v1::RegistryProblem& given, Job& job) {
  const NamedProblem& problem = FindProblem(given.name());
  std::optional<Index> n;
  if (given.has_n()) {
    n = given.n();
  } else if (problem.sizes.Allows(std::ssize(job.x0))) {
    n = std::ssize(job.x0);
  }
  Instance instance =
      Instantiate(problem, n, {given.parameters().begin(), given.parameters().end()},
                  job.options.max_memory_bytes);
  job.name = problem.name;
  job.objective = std::move(instance.objective);
  if (job.x0.empty()) job.x0 = std::move(instance.x0);
}

void ReadCallbacks(const v1::CallbackObjective& given, Conversation* conversation, Job& job) {
  if (conversation == nullptr) {
    throw InvalidInput("Solve cannot ask for callbacks; use SolveWithCallbacks");
  }
  if (given.has_n() && given.n() < 1) {
    throw InvalidInput(fmt::format("n is {}, but must be at least 1", given.n()));
  }
  job.name = "callbacks";
  job.objective =
      std::make_unique<RemoteObjective>(given, given.has_n() ? given.n() : std::ssize(job.x0),
                                        *conversation, job.options.max_memory_bytes);
}

}  // namespace

Job ReadRequest(const v1::SolveRequest& request, Conversation* conversation,
                double max_memory_bytes) {
  RefuseUnknownFields(request);
  Job job{.x0 = {request.x0().begin(), request.x0().end()},
          .options = ReadOptions(request.options(), max_memory_bytes)};
  Validate(job.options);
  switch (request.problem_case()) {
    case v1::SolveRequest::kRegistry: ReadRegistry(request.registry(), job); break;
    case v1::SolveRequest::kObjective: ReadCallbacks(request.objective(), conversation, job); break;
    case v1::SolveRequest::PROBLEM_NOT_SET: throw InvalidInput("the request sets no problem");
  }
  ValidateStart(job.x0, job.objective->size());
  return job;
}

}  // namespace raphson::server
