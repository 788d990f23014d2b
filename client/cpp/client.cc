#include "raphson/client/client.h"

#include "raphson/client/callbacks.h"
#include "raphson/client/encoding.h"

namespace raphson::client {
namespace {

void AddLinearConstraints(const LinearConstraints& given, Eigen::Index n,
                          v1::SolveRequest& request) {
  const Eigen::Index m = std::max(given.lower.size(), given.upper.size());
  const bool is_sparse = given.sparse_matrix.rows() > 0;
  if (m == 0 && !is_sparse && given.matrix.rows() == 0) return;
  if (is_sparse && given.matrix.rows() > 0) {
    throw std::invalid_argument("give only one of matrix and sparse_matrix");
  }
  // The message does not carry the matrix's shape, so the server cannot check it.
  const Eigen::Index rows = is_sparse ? given.sparse_matrix.rows() : given.matrix.rows();
  const Eigen::Index columns = is_sparse ? given.sparse_matrix.cols() : given.matrix.cols();
  if (n == 0) n = columns;  // A registry problem with its standard start.
  if (rows != m || columns != n) {
    throw std::invalid_argument("the matrix of linear_constraints is " + ShapeText(rows, columns) +
                                ", but its limits and the start call for " + ShapeText(m, n));
  }
  v1::LinearConstraints& sent = *request.mutable_linear_constraints();
  if (is_sparse) {
    SparseEncoder encoder;
    encoder.Encode(given.sparse_matrix, *sent.mutable_matrix());
    *sent.mutable_pattern() = encoder.pattern();
  } else {
    Copy(given.matrix, *sent.mutable_matrix());
  }
  Copy(given.lower, *sent.mutable_lower());
  Copy(given.upper, *sent.mutable_upper());
}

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
  AddLinearConstraints(options.linear_constraints, x0.size(), request);
  if (options.constraint_tolerance) sent.set_constraint_tolerance(*options.constraint_tolerance);
  request.set_maximize(options.maximize);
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
  if (message.has_constraint_violation())
    record.constraint_violation = message.constraint_violation();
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
  result.constraint_values = ToVector(message.constraint_values());
  result.multipliers = ToVector(message.multipliers());
  result.bound_multipliers = ToVector(message.bound_multipliers());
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

Result Client::MinimizeConstrained(const ConstrainedObjective& problem, const Vector& x0,
                                   const Options& options) const {
  v1::SolveRequest request = MakeRequest(x0, options);
  Evaluate evaluate = Declare(problem, x0, *request.mutable_objective());
  return Run(connection_, std::move(request), options, std::move(evaluate));
}

Result Client::MinimizeFormula(const Formula& formula, const Vector& x0,
                               const Options& options) const {
  v1::SolveRequest request = MakeRequest(x0, options);
  v1::FormulaProblem& sent = *request.mutable_formula();
  sent.set_goal(v1::GOAL_MINIMUM);
  sent.add_formulas(formula.objective);
  sent.mutable_variables()->Assign(formula.variables.begin(), formula.variables.end());
  sent.mutable_constraints()->Assign(formula.constraints.begin(), formula.constraints.end());
  return Run(connection_, std::move(request), options);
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
