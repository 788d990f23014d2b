#pragma once

#include <utility>

#include "raphson/core/bounds/box.h"

namespace raphson {

// The variables that are fixed, most often on their bounds. The others are free, and span a face of
// the box. It is a value: whoever needs another face makes another set.
class ActiveSet {
 public:
  ActiveSet() = default;  // Every variable is free.
  explicit ActiveSet(Mask fixed) : fixed_(fixed.any() ? std::move(fixed) : Mask()) {}

  bool empty() const { return fixed_.size() == 0; }
  bool contains(Index i) const { return !empty() && fixed_[i]; }

  // v with zeros for the fixed variables.
  Vector Restrict(Vector v) const { return Without(fixed_, std::move(v)); }

  // This set, with the given variables fixed too.
  ActiveSet With(const Mask& more) const {
    if (more.size() == 0) return *this;
    return ActiveSet(empty() ? more : Mask(fixed_ || more));
  }

  bool operator==(const ActiveSet& other) const {
    return fixed_.size() == other.fixed_.size() && (fixed_ == other.fixed_).all();
  }

 private:
  Mask fixed_;
};

}  // namespace raphson
