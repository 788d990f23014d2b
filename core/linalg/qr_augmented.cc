#include "raphson/core/linalg/assembly.h"
#include "raphson/core/linalg/general.h"
#include "raphson/core/linalg/lu_backend.h"
#include "raphson/core/linalg/qr_backend.h"

namespace raphson {
namespace {

// Solves  | a I       J    | | r/a |   | b    |
//         | J'   -D^2 / a  | |  s  | = | -v/a |,  which gives s = (J'J + D^2)^-1 (J'b + v).
//
// It stays sparse where J has a dense row. Columns are scaled to unit length first, and a small `a`
// keeps the condition number nearer that of J than of J'J (Bjorck, 1967).
class AugmentedLu final : public QrBackend {
 public:
  explicit AugmentedLu(const Budget& budget) : budget_(budget) {}

  void Factorize(const Matrix& j, const Vector& damping) override {
    m_ = j.rows;
    const Eigen::ArrayXd norms = ColumnNorms(j).cwiseMax(damping);
    units_ = (norms > 0).select(norms.inverse(), 1);
    Matrix system = Augment(j, damping);
    if (!lu_) lu_ = MakeSparseLu(system, budget_);
    is_regular_ = lu_->Factorize(std::move(system));
  }

  Vector Solve(const Vector& b) override { return SolveFor(b, Vector::Zero(units_.size())); }
  Vector SolveNormal(const Vector& v) override { return SolveFor(Vector::Zero(m_), v); }

 private:
  static constexpr double kBalance = 1e-2;  // Any less, and pivoting would leave the diagonal.

  Matrix Augment(const Matrix& j, const Vector& damping) const {
    std::vector<int> rows;
    std::vector<int> columns;
    std::vector<double> values;
    const auto add = [&](Index row, Index column, double value) {
      rows.push_back(static_cast<int>(row));
      columns.push_back(static_cast<int>(column));
      values.push_back(value);
    };
    for (Index i = 0; i < m_; ++i) add(i, i, kBalance);
    for (Index k = 0; k < j.columns; ++k) {
      add(m_ + k, m_ + k, -std::pow(damping[k] * units_[k], 2) / kBalance);
    }
    ForEachEntry(j, [&](Index i, Index k, double value) {
      add(i, m_ + k, value * units_[k]);
      add(m_ + k, i, value * units_[k]);
    });
    Matrix system;
    JacobianAssembler(m_ + j.columns, m_ + j.columns, rows, columns).Assemble(values, system);
    return system;
  }

  Vector SolveFor(const Vector& b, const Vector& v) {
    if (!is_regular_) return Vector::Constant(v.size(), kAbsent);
    Vector both(m_ + v.size());
    both << b, -v.cwiseProduct(units_) / kBalance;
    lu_->SolveInPlace(both, false);
    return both.tail(v.size()).cwiseProduct(units_);
  }

  const Budget& budget_;
  Index m_ = 0;
  Vector units_;
  std::unique_ptr<LuBackend> lu_;
  bool is_regular_ = false;
};

}  // namespace

std::unique_ptr<QrBackend> MakeAugmentedLu(const Budget& budget) {
  return std::make_unique<AugmentedLu>(budget);
}

}  // namespace raphson
