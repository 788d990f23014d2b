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

  // One solve's place in the queue, or its slot.
  class Turn {
   public:
    explicit Turn(Slots& slots) : slots_(slots) {}
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;
    ~Turn() { Leave(); }

    // False if no slot came within `longest`. The place in the queue is then kept.
    bool Take(Seconds longest);

    // Gives up the slot, or the place.
    void Leave();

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
  std::deque<Turn*> queue_;
  int computing_ = 0;
};

}  // namespace raphson::server
