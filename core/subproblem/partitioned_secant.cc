#include "raphson/core/subproblem/partitioned_secant.h"

#include <algorithm>
#include <utility>

#include "raphson/core/errors.h"
#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/sparse.h"

namespace raphson {
namespace {

constexpr Index kMostVariables = 200;  // Of a function with a matrix of its own.
constexpr std::size_t kSharedPairs = 8;

// For f and then each constraint, the size of the terms that its gradient's error goes by.
Vector Terms(const Point& point, const Vector& sizes, bool counts_value) {
  const ConstraintValues& constraints = point.constraints;
  Vector terms(1 + constraints.c.size());
  terms << point.g.cwiseAbs().dot(sizes), ApplyMagnitudes(*constraints.jacobian, sizes);
  if (counts_value) {
    terms[0] += std::abs(point.f);
    terms.tail(constraints.c.size()) += constraints.c.cwiseAbs();
  }
  return terms;
}

// Calls visit(row, column, value) for b - a, column by column.
template <typename Visit>
void ForEachDifference(const Matrix& a, const Matrix& b, const Visit& visit) {
  if (a.pattern == b.pattern) {
    const double* old = a.values.data();
    return ForEachEntry(b, [&](Index i, Index j, double value) { visit(i, j, value - *old++); });
  }
  const auto sparse = [](const Matrix& matrix) {
    return matrix.is_sparse() ? Sparse(SparseView(matrix)) : Sparse(DenseView(matrix).sparseView());
  };
  const Matrix difference = FromSparse(sparse(b) - sparse(a));
  ForEachEntry(difference, visit);
}

// Makes B s = y. Where the rank-one update would be huge, it takes Powell's symmetric one, which is
// the least change in units of `sizes`.
void UpdateMatrix(Eigen::MatrixXd& b, const Vector& s, const Vector& y, const Vector& sizes,
                  double error) {
  const Vector miss = y - b * s;
  const double miss_length = Norm(miss.cwiseProduct(sizes));
  const double step_length = Norm(s.cwiseQuotient(sizes));
  if (!(miss_length > error && step_length > 0)) return;
  const double along = miss.dot(s);
  Eigen::MatrixXd updated;
  if (std::abs(along) >= 1e-6 * miss_length * step_length) {
    updated = b + miss * miss.transpose() / along;
  } else {
    const Vector u = s.cwiseQuotient(sizes.cwiseAbs2()) / (step_length * step_length);
    updated = b + miss * u.transpose() + u * miss.transpose() - along * u * u.transpose();
  }
  if (updated.allFinite()) b = std::move(updated);
}

}  // namespace

PartitionedSecant::PartitionedSecant(Index n, Index nonlinear_count)
    : n_(n),
      elements_(1 + nonlinear_count),
      state_{.shared_functions = Vector::Zero(1 + nonlinear_count),
             .shared_variables = Vector::Zero(n)} {}

void PartitionedSecant::Update(const Point& from, const Point& to, const Vector& y,
                               const Vector& sizes, const Noise& noise) {
  const Vector step = to.x - from.x;
  if (step.isZero(0)) return;
  state_.is_informed = true;
  const Vector errors =
      2 * noise.relative *
      (Terms(from, sizes, noise.is_differenced) + Terms(to, sizes, noise.is_differenced));
  std::vector<Change> changes(elements_.size());
  const auto note = [&](Index e, Index j, double value) {
    if (e >= std::ssize(changes) || !(std::abs(value) * sizes[j] > errors[e])) return;
    changes[e].variables.push_back(static_cast<int>(j));
    changes[e].values.push_back(value);
  };
  for (Index j = 0; j < n_; ++j) note(0, j, to.g[j] - from.g[j]);
  ForEachDifference(*from.constraints.jacobian, *to.constraints.jacobian,
                    [&](Index i, Index j, double value) { note(1 + i, j, value); });

  Vector shared = Vector::Zero(n_);
  Vector whole = Vector::Zero(n_);
  for (Index e = 0; e < std::ssize(elements_); ++e) {
    Element& element = elements_[e];
    const Change& change = changes[e];
    if (state_.shared_functions[e] != 0 || !Widen(element, change, step, sizes)) {
      entries_ -= std::exchange(element, {}).matrix.size();
      state_.shared_functions[e] = 1;
      state_.shared_variables(change.variables).setOnes();
      shared(change.variables) += (e == 0 ? 1 : y[e - 1]) * AsVector(change.values);
    } else if (!element.variables.empty()) {
      whole(change.variables) = AsVector(change.values);
      UpdateMatrix(element.matrix, step(element.variables), whole(element.variables),
                   sizes(element.variables), 3 * errors[e]);
      whole(change.variables).setZero();
    }
  }
  if (!state_.shared_functions.isZero(0)) AddSharedPair(step, std::move(shared), sizes);
}

// Gives the element the variables that are new in this change, with the curvature that the change
// shows on their diagonal. False if the element would be too large.
bool PartitionedSecant::Widen(Element& element, const Change& change, const Vector& step,
                              const Vector& sizes) {
  std::vector<int> all;
  std::ranges::set_union(element.variables, change.variables, std::back_inserter(all));
  if (all.size() == element.variables.size()) return true;
  const Index size = std::ssize(all);
  const Index entries = entries_ - element.matrix.size() + size * size;
  if (size > kMostVariables || entries > 500'000 + 50 * (n_ + std::ssize(elements_))) return false;

  const Vector own_step = step(change.variables);
  const double length = Norm(own_step.cwiseQuotient(sizes(change.variables)));
  const double along = own_step.dot(AsVector(change.values));
  double curvature = along / length / length;
  if (!std::isfinite(curvature)) curvature = 0;
  Eigen::MatrixXd wider = (curvature * sizes(all).cwiseAbs2().cwiseInverse()).asDiagonal();
  std::vector<Index> places;
  places.reserve(element.variables.size());
  for (const int j : element.variables)
    places.push_back(std::ranges::lower_bound(all, j) - all.begin());
  wider(places, places) = element.matrix;
  element = {std::move(all), std::move(wider)};
  entries_ = entries;
  return true;
}

// Where the step shows no convexity, the change is blended with that of a slightly convex function.
void PartitionedSecant::AddSharedPair(const Vector& step, Vector change, const Vector& sizes) {
  constexpr double kLeastCosine = 1e-3;
  Vector own = step.cwiseProduct(state_.shared_variables);
  const Vector direction = own.cwiseQuotient(sizes.cwiseAbs2());
  const double least =
      kLeastCosine * Norm(own.cwiseQuotient(sizes)) * Norm(change.cwiseProduct(sizes));
  if (!(least > 0)) return;
  const double along = own.dot(change);
  if (along < least) change += (std::max(least, -along) - along) / own.dot(direction) * direction;
  if (!change.allFinite()) return;
  state_.pairs.push_back({std::move(own), std::move(change)});
  while (state_.pairs.size() > kSharedPairs) state_.pairs.pop_front();
}

// Each BFGS update adds one outer product, and subtracts another. But a function of many variables
// is often separable, and then each ratio of change to step is an entry of a diagonal Hessian. That
// shows when the ratios of one pair foretell the next better than one number can.
void PartitionedSecant::AssembleShared(const Vector& sizes, LowRankSum& hessian) const {
  const SecantPair& newest = state_.pairs.back();
  Vector diagonal = newest.step.dot(newest.change) /
                    newest.step.cwiseQuotient(sizes).squaredNorm() *
                    state_.shared_variables.cwiseQuotient(sizes.cwiseAbs2());
  const auto ratios = [&](const SecantPair& pair) -> Vector {
    const Eigen::ArrayXd own = pair.change.cwiseQuotient(pair.step);
    return (own > 0 && own.isFinite()).select(own, diagonal);
  };
  const auto miss = [&](const Vector& entries) {
    return Norm((newest.change - entries.cwiseProduct(newest.step)).cwiseProduct(sizes));
  };
  const bool is_separable =
      state_.pairs.size() > 1 && miss(ratios(state_.pairs.end()[-2])) < miss(diagonal) / 2;
  if (is_separable) diagonal = ratios(newest);
  Eigen::MatrixXd& u = hessian.vectors;
  Vector& signs = hessian.signs;
  for (const SecantPair& pair : state_.pairs) {
    if (is_separable) break;
    const Vector image =
        diagonal.cwiseProduct(pair.step) + u * signs.cwiseProduct(u.transpose() * pair.step);
    const double added = pair.step.dot(pair.change);
    const double removed = pair.step.dot(image);
    if (!(added > 0 && removed > 0)) continue;
    u.conservativeResize(n_, u.cols() + 2);
    u.rightCols(2) << pair.change / std::sqrt(added), image / std::sqrt(removed);
    signs.conservativeResize(u.cols());
    signs.tail(2) << 1, -1;
  }
  ForEachLowerEntry(hessian.base, [&](Index i, Index j, double& entry) {
    if (i == j) entry += diagonal[j];
  });
}

void PartitionedSecant::Assemble(const Point& here, const Vector& y, const Vector& sizes,
                                 LowRankSum& hessian) const {
  std::vector<int> rows;
  std::vector<int> columns;
  std::vector<double> values;
  const auto add = [&](int i, int j, double value) {
    rows.push_back(i);
    columns.push_back(j);
    values.push_back(value);
  };
  if (!state_.is_informed) {
    const double slope = MaxNorm(here.g.cwiseProduct(sizes));
    for (int j = 0; j < n_; ++j) add(j, j, slope / sizes[j] / sizes[j]);
  }
  for (Index e = 0; e < std::ssize(elements_); ++e) {
    const auto& [variables, matrix] = elements_[e];
    for (Index j = 0; j < matrix.cols(); ++j) {
      for (Index i = j; i < matrix.rows(); ++i) {
        add(variables[i], variables[j], (e == 0 ? 1 : y[e - 1]) * matrix(i, j));
      }
    }
  }
  const CompressedEntries layout = CompressSymmetric(n_, rows, columns);
  hessian.base.Reset(n_, n_, layout.pattern);
  for (std::size_t k = 0; k < values.size(); ++k) hessian.base.values[layout.slots[k]] += values[k];
  hessian.vectors.resize(n_, 0);
  hessian.signs.resize(0);
  if (!state_.pairs.empty()) AssembleShared(sizes, hessian);
}

// For each element: its number of variables, those variables, and its matrix.
std::vector<double> PartitionedSecant::Flatten() const {
  std::vector<double> numbers;
  for (const auto& [variables, matrix] : elements_) {
    numbers.push_back(static_cast<double>(variables.size()));
    numbers.insert(numbers.end(), variables.begin(), variables.end());
    numbers.insert(numbers.end(), matrix.data(), matrix.data() + matrix.size());
  }
  return numbers;
}

void PartitionedSecant::Unflatten(const std::vector<double>& numbers) {
  auto next = numbers.begin();
  const auto take = [&](double least, double most) {
    if (next != numbers.end() && least <= *next && *next <= most) return *next++;
    throw InvalidInput("the checkpoint is damaged: its secant matrices do not fit this problem");
  };
  for (auto& [variables, matrix] : elements_) {
    variables.resize(static_cast<std::size_t>(take(0, kMostVariables)));
    for (int last = -1; int& j : variables) {
      last = j = static_cast<int>(take(last + 1, static_cast<double>(n_ - 1)));
    }
    matrix.resize(std::ssize(variables), std::ssize(variables));
    for (double& entry : matrix.reshaped()) entry = take(-kInfinity, kInfinity);
    entries_ += matrix.size();
  }
}

void PartitionedSecant::Serialize(Archive& archive) {
  if (!archive.is_reading()) state_.elements = Flatten();
  archive.Transfer(state_, Note{"partitioned.is_informed", state_.is_informed},
                   Note{"partitioned.shared_functions", state_.shared_functions},
                   Note{"partitioned.shared_variables", state_.shared_variables},
                   Note{"partitioned.pairs", state_.pairs},
                   Note{"partitioned.elements", state_.elements});
  const std::vector<double> numbers = std::exchange(state_.elements, {});
  if (archive.is_reading() && !numbers.empty()) Unflatten(numbers);
}

}  // namespace raphson
