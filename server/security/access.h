#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "raphson/server/config.h"
#include "raphson/server/security/caller.h"

namespace raphson::server {

// Authenticates callers. It keeps only digests of the secrets, and its errors never quote one.
class Access {
 public:
  // Throws InvalidInput for tokens that cannot be read.
  explicit Access(const Config& config);

  bool has_tokens() const { return !tokens_.empty(); }

  // Takes the authorization header and the name in a verified certificate, either of which may be
  // empty. Throws Unauthenticated.
  Caller Identify(std::string_view authorization, std::string_view certificate_name) const;

 private:
  struct Token {
    std::string digest;
    Caller caller;
  };

  void Read(std::string_view source, std::string text);

  std::vector<Token> tokens_;
};

}  // namespace raphson::server
