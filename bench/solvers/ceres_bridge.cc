// Ceres behind two C functions, for Python.

#include <ceres/ceres.h>

#include <chrono>

namespace {

using Callback = bool (*)(const double* x, double* values, double* jacobian);

class CallbackCost final : public ceres::CostFunction {
 public:
  CallbackCost(int m, int n, Callback callback) : callback_(callback) {
    set_num_residuals(m);
    mutable_parameter_block_sizes()->push_back(n);
  }

  bool Evaluate(const double* const* x, double* values, double** jacobians) const override {
    return callback_(x[0], values, jacobians != nullptr ? jacobians[0] : nullptr);
  }

 private:
  Callback callback_;
};

// The model of bench/fit.py. One block for all rows is several times faster than one for each.
struct DecayAndPeak {
  int rows;
  const double* t;
  const double* y;

  template <typename Number>
  bool operator()(const Number* p, Number* residuals) const {
    for (int k = 0; k < rows; ++k) {
      const Number gap = t[k] - p[4];
      residuals[k] = p[0] * exp(-p[1] * t[k]) + p[2] * exp(-p[3] * gap * gap) - y[k];
    }
    return true;
  }
};

// Dense QR is what the manual advises for few parameters.
ceres::Solver::Options DenseOptions(double tolerance) {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_QR;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = 1'000'000;
  options.function_tolerance = options.gradient_tolerance = options.parameter_tolerance = tolerance;
  return options;
}

}  // namespace

extern "C" void SolveByCallbacks(int m, int n, Callback callback, double* x) {
  FLAGS_minloglevel = google::GLOG_FATAL;
  ceres::Problem problem;
  problem.AddResidualBlock(new CallbackCost(m, n, callback), nullptr, x);
  ceres::Solver::Summary summary;
  ceres::Solve(DenseOptions(0), &problem, &summary);
}

// Returns the seconds that it took.
extern "C" double FitDecayAndPeak(int rows, const double* t, const double* y, int threads,
                                  double tolerance, double* parameters) {
  constexpr int kRowsInBlock = 1000;
  const auto start = std::chrono::steady_clock::now();
  ceres::Problem problem;
  for (int first = 0; first < rows; first += kRowsInBlock) {
    const int count = std::min(kRowsInBlock, rows - first);
    auto* const block = new DecayAndPeak{.rows = count, .t = t + first, .y = y + first};
    problem.AddResidualBlock(
        new ceres::AutoDiffCostFunction<DecayAndPeak, ceres::DYNAMIC, 5>(block, count), nullptr,
        parameters);
  }
  ceres::Solver::Options options = DenseOptions(tolerance);
  options.num_threads = threads;
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}
