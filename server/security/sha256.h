#pragma once

#include <memory>
#include <string>
#include <string_view>

struct evp_md_ctx_st;  // NOLINT(readability-identifier-naming)

namespace raphson::server {

class Sha256 {
 public:
  static constexpr std::size_t kBytes = 32;

  static std::string Of(std::string_view bytes);

  Sha256();

  void Add(std::string_view bytes);
  std::string Finish();

 private:
  std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> context_;
};

}  // namespace raphson::server
