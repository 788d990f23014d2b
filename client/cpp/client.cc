#include "raphson/client/client.h"

#include "raphson/client/callbacks.h"
#include "raphson/client/encoding.h"

namespace raphson::client {
namespace {

v1::SolveRequest MakeRequest(const Vector& x0, const Options& options) {
  v1::SolveRequest request;
  Copy(x0, *request.mutable_x0());
  v1::Options& sent = *request.mutable_options();
  sent.set_method(options.method);
  sent.mutable_method_options()->insert(options.method_options.begin(),
                                        options.method_options.end());
  if (options.gtol) sent.set_gtol(*options.gtol);
  if (options.max_iterations) sent.set_max_iterations(*options.max_iterations);
  if (options.max_evaluations) sent.set_max_evaluations(*options.max_evaluations);
  if (options.time_limit_seconds) sent.set_time_limit_seconds(*options.time_limit_seconds);
  sent.set_loss(options.loss);
  if (options.loss_scale) sent.set_loss_scale(*options.loss_scale);
  sent.set_standard_errors(options.standard_errors);
  sent.set_check_derivatives(options.check_derivatives);
  Copy(options.lower, *request.mutable_bounds()->mutable_lower());
  Copy(options.upper, *request.mutable_bounds()->mutable_upper());
  v1::ProgressOptions& progress = *request.mutable_progress();
  progress.set_every(options.on_progress ? options.progress_every : 0);
  progress.set_min_interval_seconds(options.progress_min_interval_seconds);
  progress.set_include_x(options.progress_includes_x);
  if (const auto interval = options.checkpoint_interval_seconds) {
    progress.set_checkpoint_interval_seconds(*interval);
  }
  request.set_label(options.label);
  request.set_checkpoint(options.resume);
  return request;
}

// What progress and a result have in common.
template <typename Record, typename Message>
Record ReadState(const Message& message) {
  Record record;
  record.x = ToVector(message.x());
  if (message.has_f()) record.f = message.f();
  if (message.has_gradient_norm()) record.gradient_norm = message.gradient_norm();
  if (message.has_residual_norm()) record.residual_norm = message.residual_norm();
  record.effort = message.effort();
  return record;
}

Progress Read(const v1::Progress& message) {
  auto progress = ReadState<Progress>(message);
  progress.iteration = message.iteration();
  if (message.has_step_norm()) progress.step_norm = message.step_norm();
  if (message.has_regularization()) progress.regularization = message.regularization();
  progress.accepted = message.accepted();
  return progress;
}

Result Read(const v1::Result& message) {
  auto result = ReadState<Result>(message);
  result.status = message.status();
  result.message = message.message();
  result.curvature = message.curvature();
  result.iterations = message.iterations();
  for (const int bound : message.active_bounds()) {
    result.active_bounds.push_back(static_cast<v1::Bound>(bound));
  }
  if (message.has_uncertainty()) result.uncertainty = message.uncertainty();
  if (message.has_derivative_check()) result.derivative_check = message.derivative_check();
  result.checkpoint = message.checkpoint();
  result.warnings.assign(message.warnings().begin(), message.warnings().end());
  return result;
}

Result Run(const Connection& connection, v1::SolveRequest request, const Options& options,
           Evaluate evaluate = {}) {
  const auto on_progress = [&](const v1::Progress& progress) {
    options.on_progress(Read(progress));
  };
  std::string id;
  const auto note_id = [&](const v1::Started& started) { id = started.solve_id(); };
  Result result = Read(connection.Solve(std::move(request), {.on_started = note_id,
                                                             .on_progress = on_progress,
                                                             .evaluate = std::move(evaluate),
                                                             .stop = options.stop,
                                                             .on_checkpoint = options.on_checkpoint,
                                                             .on_resumed = note_id}));
  result.solve_id = id;
  return result;
}

Result Run(const Connection& connection, v1::Goal goal, const Residuals& residuals,
           const Vector& x0, const Options& options) {
  v1::SolveRequest request = MakeRequest(x0, options);
  request.mutable_residuals()->set_goal(goal);
  // The first evaluation is here, so the start must move into the box here too.
  Vector start = x0;
  const auto at = [](const Vector& bounds, Eigen::Index i) {
    return bounds[bounds.size() == 1 ? 0 : i];
  };
  for (Eigen::Index i = 0; i < start.size(); ++i) {
    if (options.lower.size() == 1 || i < options.lower.size()) {
      start[i] = std::max(start[i], at(options.lower, i));
    }
    if (options.upper.size() == 1 || i < options.upper.size()) {
      start[i] = std::min(start[i], at(options.upper, i));
    }
  }
  Evaluate evaluate = Declare(residuals, start, *request.mutable_residuals());
  return Run(connection, std::move(request), options, std::move(evaluate));
}

}  // namespace

Result Client::Minimize(const Objective& objective, const Vector& x0,
                        const Options& options) const {
  v1::SolveRequest request = MakeRequest(x0, options);
  Evaluate evaluate = Declare(objective, x0, *request.mutable_objective());
  return Run(connection_, std::move(request), options, std::move(evaluate));
}

Result Client::FindRoot(const Residuals& residuals, const Vector& x0,
                        const Options& options) const {
  return Run(connection_, v1::GOAL_ROOT, residuals, x0, options);
}

Result Client::LeastSquares(const Residuals& residuals, const Vector& x0,
                            const Options& options) const {
  return Run(connection_, v1::GOAL_LEAST_SQUARES, residuals, x0, options);
}

Result Client::Solve(const RegistryProblem& problem, const Options& options) const {
  v1::SolveRequest request = MakeRequest(problem.x0, options);
  v1::RegistryProblem& named = *request.mutable_registry();
  named.set_name(problem.name);
  if (problem.n) named.set_n(*problem.n);
  named.mutable_parameters()->insert(problem.parameters.begin(), problem.parameters.end());
  return Run(connection_, std::move(request), options);
}

}  // namespace raphson::client
