#include "raphson/wire/parts.h"

namespace raphson::wire {
namespace {

void Require(bool holds, const std::string& field, std::int64_t value, const std::string& rule,
             std::int64_t bound) {
  if (holds) return;
  throw ProtocolError("part." + field + " is " + std::to_string(value) + ", but must be " + rule +
                      std::to_string(bound));
}

}  // namespace

bool PartJoiner::Append(const v1::Part& part) {
  const std::int64_t have = std::ssize(bytes_);
  const std::int64_t length = std::ssize(part.data());
  if (have == 0) total_ = part.total();
  Require(part.offset() == have, "offset", part.offset(), "", have);
  Require(part.total() == total_, "total", part.total(), "that of the first part, ", total_);
  Require(0 < total_ && total_ <= kMaxMessageBytes, "total", total_, "from 1 to ",
          kMaxMessageBytes);
  Require(0 < length && length <= total_ - have, "data's length", length, "from 1 to ",
          total_ - have);
  bytes_.reserve(total_);
  bytes_ += part.data();
  return have + length == total_;
}

}  // namespace raphson::wire
