#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <string>

#include "raphson/server/clock.h"
#include "raphson/server/monitor/history.h"
#include "raphson/v1/monitor.pb.h"

namespace raphson::server {

// A solve's state and history, for ListSolves and WatchSolve. The solve writes it, and watchers
// take copies under a lock that is never held while they send.
class Record {
 public:
  // `info` has what is known at the start, and for a resumed solve the times so far.
  explicit Record(v1::SolveInfo info)
      : id_(info.id()), owner_(info.owner()), info_(std::move(info)) {}

  const std::string& id() const { return id_; }
  const std::string& owner() const { return owner_; }

  void Add(const Iteration& iteration);
  void SetState(v1::SolveState state);
  void End(v1::SolveState state, std::optional<v1::Result> result, const std::string& error);

  void Cancel() { is_cancelled_ = true; }
  bool is_cancelled() const { return is_cancelled_; }

  v1::SolveInfo Describe() const;

  // As Describe, but with the result's x, and the stored iterations after `iteration`.
  v1::WatchSolveResponse UpdateAfter(int iteration) const;

 private:
  void SetStateLocked(v1::SolveState state);
  v1::SolveInfo DescribeLocked() const;

  const std::string id_;
  const std::string owner_;
  std::atomic<bool> is_cancelled_ = false;

  mutable std::mutex mutex_;
  v1::SolveInfo info_;  // Its times are those at `since_`.
  Clock::time_point since_ = Clock::now();
  History history_;
};

}  // namespace raphson::server
