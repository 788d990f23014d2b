#include "raphson/server/limits/slots.h"

#include <algorithm>
#include <utility>

#include "raphson/core/linalg/blas_threads.h"
#include "raphson/server/limits/machine.h"

namespace raphson::server {

Slots::Slots(int count, int blas_threads)
    : count_(count),
      blas_threads_(blas_threads > 0 ? blas_threads : std::min(Cores(), InitialBlasThreads())) {
  SetBlasThreads(blas_threads_);  // BLAS's thread pool may grow only while nothing computes.
}

bool Slots::Permit::Acquire(Seconds timeout) {
  std::unique_lock lock(slots_.mutex_);
  if (!has_slot_ && !std::exchange(is_queued_, true)) {
    slots_.queue_.push_back(this);
    slots_.Grant();
  }
  if (has_slot_ || timeout <= Seconds(0)) return has_slot_;
  return granted_.wait_for(lock, timeout, [this] { return has_slot_; });
}

void Slots::Permit::Release() {
  const std::scoped_lock lock(slots_.mutex_);
  if (std::exchange(is_queued_, false)) std::erase(slots_.queue_, this);
  if (!std::exchange(has_slot_, false)) return;
  --slots_.computing_;
  slots_.Grant();
}

void Slots::Grant() {
  for (; computing_ < count_ && !queue_.empty(); queue_.pop_front()) {
    Permit& next = *queue_.front();
    next.is_queued_ = false;
    next.has_slot_ = true;
    ++computing_;
    next.granted_.notify_one();
  }
  if (computing_ > 0) SetBlasThreads(std::max(1, blas_threads_ / computing_));
}

int Slots::computing() const {
  const std::scoped_lock lock(mutex_);
  return computing_;
}

int Slots::queued() const {
  const std::scoped_lock lock(mutex_);
  return static_cast<int>(queue_.size());
}

}  // namespace raphson::server
