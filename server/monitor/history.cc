#include "raphson/server/monitor/history.h"

#include <algorithm>

namespace raphson::server {

void History::Add(Iteration iteration) {
  iteration.x = {};
  recent_.push_back(iteration);
  if (recent_.size() <= kMaxRecent) return;
  if (evicted_++ % stride_ == 0) {
    if (thinned_.size() == kMaxThinned) {
      for (std::size_t k = 1; k < kMaxThinned / 2; ++k) thinned_[k] = thinned_[2 * k];
      thinned_.resize(kMaxThinned / 2);
      stride_ *= 2;
    }
    thinned_.push_back(recent_.front());
  }
  recent_.pop_front();
}

std::vector<Iteration> History::After(int number) const {
  const auto first_of = [number](const auto& list) {
    return std::ranges::upper_bound(list, number, {}, &Iteration::number);
  };
  std::vector<Iteration> later(first_of(thinned_), thinned_.end());
  later.insert(later.end(), first_of(recent_), recent_.end());
  return later;
}

}  // namespace raphson::server
