#include <gtest/gtest.h>

#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/lu.h"
#include "raphson/core/linalg/qr.h"
#include "support/dense.h"

namespace raphson::test {
namespace {

// Each shape goes to another library.
struct Shape {
  const char* name;
  bool is_sparse;
  bool (*has_entry)(int i, int j);
};

constexpr int kSize = 150;

Matrix RandomMatrix(const Shape& shape, int m, std::mt19937& random) {
  std::vector<int> rows;
  std::vector<int> columns;
  for (int i = 0; i < m; ++i) {
    for (int j = 0; j < kSize; ++j) {
      if (!shape.has_entry(i % kSize, j)) continue;
      rows.push_back(i);
      columns.push_back(j);
    }
  }
  const Vector values = RandomVector(std::ssize(rows), random);
  Matrix a;
  if (shape.is_sparse) {
    JacobianAssembler(m, kSize, rows, columns).Assemble(AsSpan(values), a);
  } else {
    AssembleDenseJacobian(m, kSize, AsSpan(values), a);
  }
  return a;
}

class Factors : public testing::TestWithParam<Shape> {
 protected:
  Options options;
  Hooks hooks;
  Budget budget{options, hooks};
  std::mt19937 random{1};
};

TEST_P(Factors, ProductsReachEveryRowOfATallMatrix) {
  const Matrix a = RandomMatrix(GetParam(), 2500, random);
  Eigen::MatrixXd whole = Eigen::MatrixXd::Zero(a.rows, a.columns);
  ForEachEntry(a, [&](Index i, Index j, double value) { whole(i, j) = value; });
  const Eigen::MatrixXd v = RandomVector(Index{2} * kSize, random).reshaped(kSize, 2);
  Eigen::MatrixXd product(a.rows, 2);
  ApplyToColumns(a, v, product);
  EXPECT_TRUE(product.isApprox(whole * v));
  EXPECT_TRUE(ApplyMagnitudes(a, v.col(0)).isApprox(whole.cwiseAbs() * v.col(0).cwiseAbs()));
}

TEST_P(Factors, LuSolvesWithTheShiftedMatrixAndItsTranspose) {
  Lu lu(budget);
  for (const double shift : {0.5, 3.0}) {
    const Matrix a = RandomMatrix(GetParam(), kSize, random);
    const Eigen::MatrixXd whole = WholeGeneral(a) + shift * Eigen::MatrixXd::Identity(kSize, kSize);
    const Vector x = RandomVector(kSize, random);
    ASSERT_TRUE(lu.Factorize(a, shift));
    EXPECT_LT((whole * (lu.Solve(whole * x) - x)).norm(), 1e-9);
    EXPECT_LT((whole.transpose() * (lu.SolveTransposed(whole.transpose() * x) - x)).norm(), 1e-9);
  }
}

TEST_P(Factors, LuReportsASingularMatrixAndGoesOn) {
  Matrix a = RandomMatrix(GetParam(), kSize, random);
  ForEachEntry(a, [](Index, Index j, double& value) { value *= j == 7 ? 0 : 1; });
  Lu lu(budget);
  EXPECT_FALSE(lu.Factorize(a));
  EXPECT_TRUE(lu.Factorize(a, 1));
}

TEST_P(Factors, QrSolvesTheDampedNormalEquationsOfAnyShape) {
  for (const int m : {kSize / 2, kSize, 2 * kSize}) {
    Matrix j = RandomMatrix(GetParam(), m, random);
    Qr qr(budget);
    for (const double damping : {0.1, 2.0}) {
      qr.Factorize(j, Vector::Constant(kSize, damping));
      const Eigen::MatrixXd whole = WholeGeneral(j);
      const auto normal = [&](const Vector& s) -> Vector {
        return whole.transpose() * (whole * s) + damping * damping * s;
      };
      const Vector b = RandomVector(m, random);
      const Vector v = RandomVector(kSize, random);
      EXPECT_LT((normal(qr.Solve(b)) - whole.transpose() * b).norm(), 1e-8) << m;
      EXPECT_LT((normal(qr.SolveNormal(v)) - v).norm(), 1e-8) << m;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(
    Shapes, Factors,
    testing::Values(Shape{"dense", false, [](int, int) { return true; }},
                    Shape{"band", true, [](int i, int j) { return std::abs(i - j) <= 1; }},
                    Shape{"arrow", true, [](int i, int j) { return i == j || i * j == 0; }},
                    Shape{"filling", true,
                          [](int i, int j) { return (i * i + 3 * j) % 5 == 0 || i == j; }}),
    [](const auto& info) { return info.param.name; });

}  // namespace
}  // namespace raphson::test
