#include "raphson/core/result.h"

#include "raphson/core/task.h"

namespace raphson {

std::string_view Name(Status status) {
  switch (status) {
    case Status::kUnspecified: break;
    case Status::kConverged: return "converged";
    case Status::kPrecisionLimit: return "precision_limit";
    case Status::kStalled: return "stalled";
    case Status::kSaddlePoint: return "saddle_point";
    case Status::kMethodStop: return "method_stop";
    case Status::kUnbounded: return "unbounded";
    case Status::kNoRoot: return "no_root";
    case Status::kBadStart: return "bad_start";
    case Status::kEvaluationFailed: return "evaluation_failed";
    case Status::kIterationLimit: return "iteration_limit";
    case Status::kEvaluationLimit: return "evaluation_limit";
    case Status::kTimeLimit: return "time_limit";
    case Status::kCancelled: return "cancelled";
    case Status::kMemoryLimit: return "memory_limit";
    case Status::kInfeasible: return "infeasible";
  }
  return "unspecified";
}

std::string_view Name(Curvature curvature) {
  switch (curvature) {
    case Curvature::kUnknown: break;
    case Curvature::kPositiveDefinite: return "positive_definite";
    case Curvature::kSingular: return "singular";
    case Curvature::kIndefinite: return "indefinite";
  }
  return "unknown";
}

std::string_view Name(Goal goal) {
  switch (goal) {
    case Goal::kMinimum: break;
    case Goal::kRoot: return "root";
    case Goal::kLeastSquares: return "least_squares";
  }
  return "minimum";
}

}  // namespace raphson
