#pragma once

#include <array>
#include <memory>

#include "raphson/core/bounds/box.h"
#include "raphson/core/derivatives/colouring.h"
#include "raphson/core/derivatives/sampler.h"

namespace raphson {

// A function to take differences of, with the entries that its Jacobian has.
struct SampledFunction {
  Sampler sampler;
  const Box& box;
  std::shared_ptr<const SparsityPattern> pattern;  // Null if the Jacobian is dense.
  ColumnGroups groups;
};

// The longest step that a difference may take from this value of a variable.
inline double LongestStep(double x) { return 0.1 * std::max(1.0, std::abs(x)); }

// The function's changes from a point along each variable, at one node or at two. No node leaves
// the box. If one is undefined or lies beyond a wall, as where the function returns 1e10, both go
// to the other side. A step grows while its effect is lost in rounding.
class Stencil {
 public:
  struct Settings {
    double share = 0;  // Of a variable's size that its step is.
    bool is_forward = false;
    double noise = 0;      // Relative.
    double magnitude = 0;  // As in StepSizes.

    // The derivative whose effect a step must show: 1 or 2. With 0 the steps do not grow.
    int visible_order = 1;

    // Each step is a power of two times this. With 1, a step adds no rounding to a polynomial.
    double factor = 1;
  };

  // How a third point agrees with the parabola through a column's nodes. Both are changes of the
  // function over one step.
  struct Agreement {
    double signal = 0;  // The first and the second difference together.
    double defect = 0;  // What the parabola's slope seems to be off by; infinite if undefined.
  };

  // The share of a step at which it is checked. Being irrational, it lines up with no rounding.
  static constexpr double kCheckShare = 0.41421356237309505;

  // Measures the columns in `groups`. The function must outlive the stencil.
  Stencil(const SampledFunction& function, const ColumnGroups& groups, Vector x, Vector values,
          Vector sizes, const Settings& settings);

  const Vector& x() const { return x_; }
  const Vector& values() const { return values_; }
  const Vector& sizes() const { return sizes_; }  // Those that it ended with.

  // For each variable, the side on which it met a wall: 1, -1 or 0.
  const Vector& walls() const { return walls_; }

  // Node 0 or 1 of variable j, as a move from x, and the changes in the column's rows there. An
  // offset of zero is a node that is not used.
  double offset(int node, Index j) const { return offsets_[node][j]; }
  Eigen::Map<const Vector> rise(int node, Index j) const;

  // A stencil whose second nodes are the first of this one, and whose first are at this share of
  // the variables' sizes.
  Stencil WithLongerNodes(double share) const;

  // The derivatives of the parabola through the nodes, in the rows of column j.
  Vector Slope(Index j) const;
  Vector Curvature(Index j) const;

  // Whether the derivative of this order, 1 or 2, has an effect over the step that rounding does
  // not hide: in column j, or in all columns that have room.
  bool ShowsColumn(Index j, int order) const;
  bool Shows(int order) const;

  // Not finite if the function is undefined on both sides of some variable.
  void WriteJacobian(Matrix& jacobian) const;

  // The norm of these entries of a vector of length m in the rows of column j.
  double NormInColumn(const Vector& v, Index j) const;

  // Samples a third point for each column in `groups`, between x and its first node.
  std::vector<Agreement> Check(const ColumnGroups& groups) const;

  // The same with the first nodes of a stencil with shorter steps, which costs no evaluation.
  std::vector<Agreement> Check(const Stencil& shorter) const;

  // x[j] + offset, which rounding may not take past a bound.
  double Moved(Index j, double offset) const;

 private:
  // How a column stood before it shrank away from a wall. The side is 0 if it has not.
  struct Retreat {
    double size = 0;
    double side = 0;
  };

  void Place(Index j, bool is_single);
  void Sample(const ColumnGroups& groups, std::span<const Vector> offsets,
              std::span<Matrix> rises) const;
  bool IsSuspect(double rise) const;
  void DropBadNodes(Index j);
  bool IsLost(Index j) const;
  bool Adapt(Index j, int round, Retreat& retreat);
  Agreement Compare(Index j, double third, const Eigen::Ref<const Vector>& third_rise) const;

  const SampledFunction& function_;
  Vector x_;
  Vector values_;
  Vector sizes_;
  Settings settings_;
  Vector walls_;
  std::array<Vector, 2> offsets_;
  std::array<Matrix, 2> rises_;
  std::vector<double> bad_sides_;  // In the last round: the side of a dropped node, or 0.
};

}  // namespace raphson
