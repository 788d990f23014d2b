#include "raphson/server/security/sha256.h"

#include <openssl/evp.h>

#include <array>
#include <stdexcept>

namespace raphson::server {
namespace {

void Require(int succeeded) {
  if (succeeded != 1) throw std::runtime_error("OpenSSL cannot compute SHA-256");
}

}  // namespace

std::string Sha256::Of(std::string_view bytes) {
  Sha256 hash;
  hash.Add(bytes);
  return hash.Finish();
}

Sha256::Sha256() : context_(EVP_MD_CTX_new(), EVP_MD_CTX_free) {
  Require(context_ ? EVP_DigestInit_ex(context_.get(), EVP_sha256(), nullptr) : 0);
}

void Sha256::Add(std::string_view bytes) {
  Require(EVP_DigestUpdate(context_.get(), bytes.data(), bytes.size()));
}

std::string Sha256::Finish() {
  std::array<unsigned char, kBytes> digest{};
  Require(EVP_DigestFinal_ex(context_.get(), digest.data(), nullptr));
  return {digest.begin(), digest.end()};
}

}  // namespace raphson::server
