#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>

#include "raphson/server/clock.h"

namespace raphson::server {

// Lets a few solves compute at a time, first come first served, and shares BLAS's threads among
// them.
class Slots {
 public:
  // With 0 for `blas_threads` there is one for each core.
  Slots(int count, int blas_threads);

  // One solve's claim to a slot: idle, queued or granted. The destructor releases it.
  class Permit {
   public:
    explicit Permit(Slots& slots) : slots_(slots) {}
    Permit(const Permit&) = delete;
    Permit& operator=(const Permit&) = delete;
    ~Permit() { Release(); }

    // Queues for a slot. False if none was granted within `timeout`. The place in the queue is then
    // kept.
    bool Acquire(Seconds timeout);

    // Gives up the slot, or the place in the queue.
    void Release();

   private:
    Slots& slots_;
    std::condition_variable granted_;
    bool is_queued_ = false;
    bool has_slot_ = false;

    friend class Slots;
  };

  int computing() const;
  int queued() const;

 private:
  void Grant();

  const int count_;
  const int blas_threads_;
  mutable std::mutex mutex_;
  std::deque<Permit*> queue_;
  int computing_ = 0;
};

}  // namespace raphson::server
