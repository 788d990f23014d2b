#pragma once

#include <limits>
#include <map>
#include <mutex>
#include <string>

#include "raphson/server/security/caller.h"

namespace raphson::server {

struct Quota {
  const char* what = "";  // Such as "open solves".
  const char* flag = "";  // Without the dashes.
  int limit = std::numeric_limits<int>::max();
};

// Counts open calls of one kind, in all and for each token. gRPC's own limit on threads would count
// its pollers too, and starve the health check.
class Admission {
 public:
  explicit Admission(Quota total, Quota per_token = {}) : total_(total), per_token_(per_token) {}

  // Counts as one open call until it is destroyed.
  class Ticket {
   public:
    // Throws Busy.
    Ticket(Admission& admission, const Caller& caller);
    Ticket(const Ticket&) = delete;
    Ticket& operator=(const Ticket&) = delete;
    ~Ticket();

   private:
    Admission& admission_;
    std::string token_name_;
  };

  int count() const;

 private:
  const Quota total_;
  const Quota per_token_;
  mutable std::mutex mutex_;
  int count_ = 0;
  std::map<std::string, int> counts_by_token_;
};

}  // namespace raphson::server
