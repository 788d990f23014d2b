#include "raphson/server/limits/admission.h"

#include <fmt/format.h>

#include "raphson/server/outcome.h"

namespace raphson::server {
namespace {

void RequireCapacity(const Quota& quota, int count) {
  if (count < quota.limit) return;
  throw Busy(quota.flag, fmt::format("the server is at its limit of {} {} (--{})", quota.limit,
                                     quota.what, quota.flag));
}

}  // namespace

Admission::Ticket::Ticket(Admission& admission, const Caller& caller)
    : admission_(admission), token_name_(caller.has_token ? caller.name : "") {
  const std::scoped_lock lock(admission_.mutex_);
  int& own = admission_.counts_by_token_[token_name_];
  if (caller.has_token) RequireCapacity(admission_.per_token_, own);
  RequireCapacity(admission_.total_, admission_.count_);
  ++own;
  ++admission_.count_;
}

Admission::Ticket::~Ticket() {
  const std::scoped_lock lock(admission_.mutex_);
  --admission_.counts_by_token_[token_name_];
  --admission_.count_;
}

int Admission::count() const {
  const std::scoped_lock lock(mutex_);
  return count_;
}

}  // namespace raphson::server
