#pragma once

#include <functional>
#include <limits>
#include <map>
#include <optional>
#include <stop_token>
#include <string>
#include <vector>

#include "raphson/client/connection.h"
#include "raphson/client/problems.h"
#include "raphson/wire/names.h"

namespace raphson::client {

// In these records, a number that is unknown or not finite is NaN. result.proto describes the
// fields.
inline constexpr double kAbsent = std::numeric_limits<double>::quiet_NaN();

struct Progress {
  int iteration = 0;
  double f = kAbsent;
  double gradient_norm = kAbsent;
  double residual_norm = kAbsent;
  double step_norm = kAbsent;
  double regularization = kAbsent;
  bool accepted = true;
  Vector x;  // Empty unless Options::progress_includes_x.
  v1::Effort effort;
  double constraint_violation = kAbsent;
};

struct Result {
  v1::Status status = v1::STATUS_UNSPECIFIED;
  std::string message;
  Vector x;  // The best point found, whatever the status.
  double f = kAbsent;
  double gradient_norm = kAbsent;
  double residual_norm = kAbsent;
  v1::Curvature curvature = v1::CURVATURE_UNSPECIFIED;
  int iterations = 0;
  v1::Effort effort;
  std::vector<v1::Bound> active_bounds;
  std::optional<v1::Uncertainty> uncertainty;
  std::optional<v1::DerivativeCheck> derivative_check;
  std::string solve_id;
  std::string checkpoint;  // The last one, for Options::resume. Empty if none was taken.
  std::vector<std::string> warnings;

  // With general constraints. The problem's own come first, and then the linear ones.
  double constraint_violation = kAbsent;
  Vector constraint_values;
  Vector multipliers;  // How fast the optimal f changes as each active limit is raised.
  Vector bound_multipliers;

  bool converged() const { return status == v1::STATUS_CONVERGED; }
};

using wire::Name;

// What is left out has the server's default. options.proto gives the defaults and the ranges.
struct Options {
  std::string method;
  std::map<std::string, std::string> method_options;
  std::optional<double> gtol;
  std::optional<int> max_iterations;
  std::optional<int> max_evaluations;
  std::optional<double> time_limit_seconds;

  Vector lower;  // Each has no value, one for all variables, or one for each.
  Vector upper;
  v1::Loss loss = v1::LOSS_UNSPECIFIED;
  std::optional<double> loss_scale;
  v1::StandardErrors standard_errors = v1::STANDARD_ERRORS_UNSPECIFIED;
  bool check_derivatives = false;

  std::function<void(const Progress&)> on_progress;  // Without it, no progress is sent.
  int progress_every = 1;
  double progress_min_interval_seconds = 0;
  bool progress_includes_x = false;

  // A stop, from any thread, ends the solve with `cancelled` and the best point.
  std::stop_token stop;

  std::string label;   // For those who watch.
  std::string resume;  // A checkpoint of the same problem, to go on from.
  std::optional<double> checkpoint_interval_seconds;  // docs/checkpoints.md gives the default.
  std::function<void(const std::string& checkpoint)> on_checkpoint;

  // For any problem whose goal is a minimum.
  LinearConstraints linear_constraints;
  std::optional<double> constraint_tolerance;
  bool maximize = false;
};

// The service in terms of Eigen types. Any number of threads may use it at once, and callbacks run
// on the calling one.
//
// A solve that ran returns a Result, whatever its status. One that was refused or cut off throws
// Error, and a callback that is missing or returns the wrong shape throws std::invalid_argument.
class Client {
 public:
  // As for Connection.
  explicit Client(const std::string& addresses,
                  const ConnectionOptions& options = ConnectionOptions::FromEnvironment())
      : connection_(addresses, options) {}
  explicit Client(Connection connection) : connection_(std::move(connection)) {}

  Result Minimize(const Objective& objective, const Vector& x0, const Options& options = {}) const;
  Result MinimizeConstrained(const ConstrainedObjective& problem, const Vector& x0,
                             const Options& options = {}) const;
  Result MinimizeFormula(const Formula& formula, const Vector& x0,
                         const Options& options = {}) const;
  Result FindRoot(const Residuals& residuals, const Vector& x0, const Options& options = {}) const;
  Result LeastSquares(const Residuals& residuals, const Vector& x0,
                      const Options& options = {}) const;
  Result Solve(const RegistryProblem& problem, const Options& options = {}) const;

  // For the registry, the methods, the health check and other solves.
  const Connection& connection() const { return connection_; }

 private:
  Connection connection_;
};

}  // namespace raphson::client
