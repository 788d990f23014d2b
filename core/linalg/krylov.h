#pragma once

#include <functional>

#include "raphson/core/index.h"
#include "raphson/core/linalg/vector.h"

namespace raphson {

using LinearMap = std::function<Vector(const Vector&)>;

// The eigenvalues (ascending) and eigenvectors of a symmetric map restricted to a subspace.
struct RitzPairs {
  Vector values;
  Eigen::MatrixXd coordinates;  // One column a pair, in the subspace's basis.
};

// A few orthonormal vectors of length n.
class Basis {
 public:
  Basis(Index n, Index capacity) : vectors_(n, std::min(n, capacity)) {}

  Index size() const { return size_; }

  Vector newest() const { return vectors_.col(size_ - 1); }

  // Appends the part of v that is orthogonal to the basis. False, with nothing appended, if the
  // basis is full or that part is at most `drop` times the length of v.
  bool Append(Vector v, double drop = kRoundingDrop);

  // Applies `map` to the newest vector and appends the image, until there are `count` vectors or
  // nothing new comes.
  void Grow(const LinearMap& map, Index count);

  RitzPairs Ritz(const LinearMap& symmetric_map) const;

  Vector Coordinates(const Vector& v) const;
  Vector Combine(const Vector& coordinates) const;

 private:
  static constexpr double kRoundingDrop = 1e-13;

  Eigen::MatrixXd vectors_;
  Index size_ = 0;
};

// A fixed unit vector with no structure, so that it has a part along every eigenvector.
Vector RandomUnitVector(Index n);

}  // namespace raphson
