// L D L' for a narrow band with a few full rows, which needs no ordering and no index arrays.
// LAPACK's band routines take no such rows, and call the BLAS once a column.

#include <fmt/format.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <utility>

#include "raphson/core/linalg/cholesky_backend.h"
#include "raphson/core/linalg/vector.h"
#include "raphson/core/resources/memory.h"

namespace raphson {
namespace {

constexpr Index kWidestBand = 8;
constexpr std::size_t kLargestBorder = 4;

struct Shape {
  Index width = 0;            // Diagonals below the main one.
  std::vector<Index> border;  // The variables that meet others beyond the band.

  Index PlaceInBorder(Index i) const { return std::ranges::find(border, i) - border.begin(); }
  bool IsInBorder(Index i) const { return PlaceInBorder(i) < std::ssize(border); }
};

std::optional<Shape> FindShape(const Matrix& h) {
  std::vector<int> far_entries(h.rows);
  ForEachEntry(h, [&](Index i, Index j, double) {
    if (i - j > kWidestBand) ++far_entries[i], ++far_entries[j];
  });
  Shape shape;
  for (Index i = 0; i < h.rows; ++i) {
    if (std::cmp_greater(far_entries[i], kLargestBorder)) shape.border.push_back(i);
    if (shape.border.size() > kLargestBorder) return std::nullopt;
  }
  ForEachEntry(h, [&](Index i, Index j, double) {
    if (i - j > shape.width && !shape.IsInBorder(i) && !shape.IsInBorder(j)) shape.width = i - j;
  });
  if (shape.width > kWidestBand) return std::nullopt;
  return shape;
}

// The border is eliminated last. In the band, its variables keep their places as rows of I.
class BandCholesky final : public CholeskyBackend {
 public:
  BandCholesky(Index n, Shape shape)
      : shape_(std::move(shape)), band_(shape_.width + 1, n), border_(n, shape_.border.size()) {}

  bool Factorize(const Matrix& h, std::span<const double> shift) override {
    Eigen::MatrixXd corner = Scatter(h, shift);
    if (!FactorizeBand()) return false;
    for (Index k = 0; k < border_.cols(); ++k) {
      SolveWithL(border_.col(k).data());
      for (Index l = 0; l <= k; ++l) {
        corner(k, l) -= border_.col(k).cwiseProduct(inverse_pivots()).dot(border_.col(l));
      }
    }
    corner_.compute(corner);
    return corner_.info() == Eigen::Success && corner.allFinite();
  }

  void SolveInPlace(std::span<double> values) override {
    Eigen::Map<Vector> b(values.data(), std::ssize(values));
    Vector last = b(shape_.border);
    b(shape_.border).setZero();
    SolveWithL(b.data());
    b.array() *= inverse_pivots().array();
    if (last.size() > 0) last = corner_.solve(last - border_.transpose() * b).eval();
    for (Index k = 0; k < last.size(); ++k) {
      b -= last[k] * border_.col(k).cwiseProduct(inverse_pivots());
    }
    for (Index j = b.size() - 1; shape_.width > 0 && j >= 0; --j) {
      double sum = b[j];
      for (Index d = Reach(j); d > 0; --d) sum -= band_(d, j) * b[j + d];
      b[j] = sum;
    }
    b(shape_.border) = last;
  }

 private:
  Index Reach(Index j) const { return std::min(shape_.width, band_.cols() - 1 - j); }

  Eigen::Map<const Vector, 0, Eigen::InnerStride<>> inverse_pivots() const {
    return {band_.data(), band_.cols(), Eigen::InnerStride<>(band_.rows())};
  }

  // Returns the lower triangle of the border's own block.
  Eigen::MatrixXd Scatter(const Matrix& h, std::span<const double> shift) {
    const Index size = border_.cols();
    Eigen::MatrixXd corner = Eigen::MatrixXd::Zero(size, size);
    band_.setZero();
    border_.setZero();
    ForEachEntry(h, [&](Index i, Index j, double value) {
      if (i == j) value += shift[j];
      const Index row = shape_.PlaceInBorder(i);
      const Index column = shape_.PlaceInBorder(j);
      if (row == size) {
        (column == size ? band_(i - j, j) : border_(i, column)) = value;
      } else {
        (column == size ? border_(j, row) : corner(row, column)) = value;
      }
    });
    for (const Index i : shape_.border) band_(0, i) = 1;
    return corner;
  }

  bool FactorizeBand() {
    for (Index j = 0; j < band_.cols(); ++j) {
      const double inverse = 1 / band_(0, j);
      if (!(0 < inverse && inverse < kInfinity)) return false;
      band_(0, j) = inverse;
      const Index reach = Reach(j);
      for (Index d = 1; d <= reach; ++d) {
        const double multiplier = band_(d, j) * inverse;
        for (Index e = d; e <= reach; ++e) band_(e - d, j + d) -= multiplier * band_(e, j);
        band_(d, j) = multiplier;
      }
    }
    return true;
  }

  void SolveWithL(double* b) const {
    for (Index i = 1; shape_.width > 0 && i < band_.cols(); ++i) {
      double sum = b[i];
      for (Index d = std::min(shape_.width, i); d > 0; --d) sum -= band_(d, i - d) * b[i - d];
      b[i] = sum;
    }
  }

  Shape shape_;
  Eigen::MatrixXd band_;    // Column j has 1 / D_j, then column j of L from below the diagonal.
  Eigen::MatrixXd border_;  // L^-1 times the border's columns.
  Eigen::LLT<Eigen::MatrixXd> corner_;
};

}  // namespace

std::unique_ptr<CholeskyBackend> MakeBandCholesky(const Matrix& h, const Budget& budget) {
  std::optional<Shape> shape = FindShape(h);
  if (!shape) return nullptr;
  const Index entries = h.rows * (shape->width + 1 + std::ssize(shape->border));
  RequireMemory(fmt::format("the factor of this sparse Hessian with n = {}", h.rows),
                static_cast<double>(entries) * sizeof(double), budget.memory(),
                MemoryUse::kSparseFactor);
  return std::make_unique<BandCholesky>(h.rows, std::move(*shape));
}

}  // namespace raphson
