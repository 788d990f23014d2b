#pragma once

#include <cstddef>
#include <deque>
#include <vector>

#include "raphson/core/result.h"

namespace raphson::server {

// A solve's iterations in bounded memory: all of the most recent ones, and an evenly spaced sample
// of the earlier ones.
class History {
 public:
  static constexpr std::size_t kMaxRecent = 256;
  static constexpr std::size_t kMaxThinned = 512;

  // Stores the iteration without its x.
  void Add(Iteration iteration);

  // The stored iterations whose number is above `number`, in order.
  std::vector<Iteration> After(int number) const;

  // Null until an iteration has been added.
  const Iteration* latest() const { return recent_.empty() ? nullptr : &recent_.back(); }

 private:
  std::vector<Iteration> thinned_;
  std::deque<Iteration> recent_;
  std::size_t evicted_ = 0;  // How many have left `recent_`.
  std::size_t stride_ = 1;
};

}  // namespace raphson::server
