#include "raphson/server/catalog.h"

#include "raphson/core/methods/catalog.h"
#include "raphson/core/registry/registry.h"

namespace raphson::server {
namespace {

v1::SettingType Describe(Setting::Type type) {
  switch (type) {
    case Setting::Type::kReal: return v1::SETTING_TYPE_REAL;
    case Setting::Type::kInteger: return v1::SETTING_TYPE_INTEGER;
    case Setting::Type::kBoolean: return v1::SETTING_TYPE_BOOLEAN;
    case Setting::Type::kChoice: break;
  }
  return v1::SETTING_TYPE_CHOICE;
}

v1::Setting Describe(const Setting& setting) {
  v1::Setting info;
  info.set_name(setting.name);
  info.set_description(setting.description);
  info.set_type(Describe(setting.type));
  info.set_default_value(setting.default_value);
  info.set_rule(setting.Rule());
  info.mutable_choices()->Assign(setting.choices.begin(), setting.choices.end());
  return info;
}

v1::Sizes Describe(const Sizes& sizes) {
  v1::Sizes info;
  info.set_standard(static_cast<int>(sizes.standard));
  info.set_least(static_cast<int>(sizes.least));
  if (sizes.most) info.set_most(static_cast<int>(*sizes.most));
  info.set_multiple_of(static_cast<int>(sizes.multiple_of));
  info.set_square(sizes.is_square);
  info.set_rule(sizes.Rule());
  return info;
}

v1::ProblemInfo Describe(const NamedProblem& problem) {
  v1::ProblemInfo info;
  info.set_name(problem.name);
  info.set_description(problem.description);
  info.set_goal(static_cast<v1::Goal>(problem.goal()));
  *info.mutable_sizes() = Describe(problem.sizes);
  for (const Setting& parameter : problem.parameters) *info.add_parameters() = Describe(parameter);
  std::vector<double> x0;
  if (problem.has_constraints()) {
    ConstrainedInstance instance = InstantiateConstrained(problem);
    info.set_constraint_count(static_cast<int>(instance.problem->count()));
    x0 = std::move(instance.x0);
  } else {
    x0 = Instantiate(problem).x0;
  }
  info.mutable_x0()->Assign(x0.begin(), x0.end());
  if (problem.minimum) info.set_minimum(problem.minimum(problem.sizes.standard));
  return info;
}

v1::MethodInfo Describe(const MethodInfo& method) {
  v1::MethodInfo info;
  info.set_name(method.name);
  info.set_description(method.description);
  for (const Goal goal : method.goals) info.add_goals(static_cast<v1::Goal>(goal));
  for (const Setting& option : method.options) *info.add_options() = Describe(option);
  return info;
}

}  // namespace

v1::ListProblemsResponse DescribeRegistry() {
  v1::ListProblemsResponse response;
  for (const NamedProblem& problem : WholeRegistry()) *response.add_problems() = Describe(problem);
  return response;
}

v1::GetServerInfoResponse DescribeServer(const Config& config) {
  v1::GetServerInfoResponse response;
  response.set_version(RAPHSON_VERSION);
  response.set_replica(config.replica);
  v1::Limits& limits = *response.mutable_limits();
  limits.set_max_message_bytes(config.max_message_bytes);
  limits.set_max_memory_bytes(config.max_memory_bytes);
  limits.set_max_solves(config.max_solves);
  limits.set_max_solves_per_token(config.max_solves_per_token);
  limits.set_compute_slots(config.compute_slots);
  limits.set_max_solve_seconds(config.max_solve_seconds);
  limits.set_callback_timeout_seconds(config.callback_timeout_seconds);
  for (const MethodInfo& method : Methods()) *response.add_methods() = Describe(method);
  return response;
}

}  // namespace raphson::server
