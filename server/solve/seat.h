#pragma once

#include <memory>
#include <optional>
#include <string>

#include "raphson/server/state.h"

namespace raphson::server {

// What one solve holds of the server: its admission, its memory, its turns at computing, and its
// record on the board.
class Seat {
 public:
  // Throws Busy.
  Seat(State& state, const Caller& caller);

  const Config& config() const { return state_.config; }
  const MemoryLimit& memory() const { return account_.limit(); }

  // The solve is on the board between these two.
  void Open(v1::SolveInfo info);
  void Close(v1::SolveState state, std::optional<v1::Result> result, const std::string& error);
  bool is_open() const { return record_ != nullptr; }

  void Note(const Iteration& iteration);

  bool is_computing() const { return activity_ == v1::SOLVE_STATE_COMPUTING; }

  // False if no compute slot came within `longest`.
  bool StartComputing(Seconds longest);

  // Goes to the back of the queue, if there is one.
  void GiveWay();

  // Gives up the slot while the solve waits for its client.
  void Rest();

  // Throws Interruption if somebody has cancelled the solve, or its time is up.
  void ThrowIfOver(Clock::time_point now) const;
  bool is_draining() const { return state_.is_draining; }

 private:
  void SetActivity(v1::SolveState activity);

  State& state_;
  Admission::Ticket ticket_;
  MemoryPool::Account account_;
  Slots::Turn turn_;
  Clock::time_point start_ = Clock::now();
  v1::SolveState activity_ = v1::SOLVE_STATE_WAITING;
  std::shared_ptr<Record> record_;
};

}  // namespace raphson::server
