#pragma once

#include <string>

namespace raphson::server {

// Who makes a call.
struct Caller {
  std::string name;  // Of the token, or else of the certificate. Empty if there is neither.
  bool has_token = false;
  bool is_admin = false;

  bool MaySee(const std::string& owner) const { return !has_token || is_admin || name == owner; }
};

}  // namespace raphson::server
