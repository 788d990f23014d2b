#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "raphson/server/monitor/record.h"
#include "raphson/server/security/caller.h"

namespace raphson::server {

// The solves under way, and the most recent of the others. A solve that is resumed here has a
// record for each of its parts, all with one id.
//
// To a caller who may not see a solve it does not exist: Find and Cancel throw UnknownName.
class Board {
 public:
  explicit Board(int most_over) : most_over_(most_over) {}

  void Open(std::shared_ptr<Record> record);
  void Close(const std::shared_ptr<Record>& record);

  // Gives each id once, as Find would. Throws InvalidInput.
  v1::ListSolvesResponse List(const v1::ListSolvesRequest& request, const Caller& caller) const;

  // The newest that is under way, or else the last that ended.
  std::shared_ptr<const Record> Find(const std::string& id, const Caller& caller) const;

  v1::CancelSolveResponse Cancel(const std::string& id, const Caller& caller);

 private:
  // Those under way and then the others, each with the newest first.
  std::vector<std::shared_ptr<Record>> VisibleTo(const Caller& caller) const;

  const std::size_t most_over_;
  mutable std::mutex mutex_;
  std::deque<std::shared_ptr<Record>> open_;  // Both have the newest first.
  std::deque<std::shared_ptr<Record>> over_;
};

}  // namespace raphson::server
