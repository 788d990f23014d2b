#pragma once

#include <cstddef>
#include <deque>
#include <vector>

#include "raphson/core/result.h"

namespace raphson::server {

// A solve's iterations in bounded memory: the last ones whole, and the earlier ones evenly thinned.
class History {
 public:
  static constexpr std::size_t kWhole = 256;
  static constexpr std::size_t kMostThinned = 512;

  // It keeps no x.
  void Add(Iteration iteration);

  // Those that are kept of the ones with a higher number, in order.
  std::vector<Iteration> After(int number) const;

  // Null before the first.
  const Iteration* latest() const { return recent_.empty() ? nullptr : &recent_.back(); }

 private:
  std::vector<Iteration> thinned_;
  std::deque<Iteration> recent_;
  std::size_t aged_ = 0;  // How many have left `recent_`.
  std::size_t stride_ = 1;
};

}  // namespace raphson::server
