#include "raphson/server/security/tls.h"

#include <fmt/format.h>
#include <openssl/ssl.h>

#include "raphson/core/errors.h"
#include "raphson/core/text/names.h"
#include "raphson/wire/files.h"

namespace raphson::server {
namespace {

// gRPC would only fail to listen, whichever file is wrong.
void CheckFiles(const Config& config) {
  const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> owner(SSL_CTX_new(TLS_server_method()),
                                                                SSL_CTX_free);
  SSL_CTX* context = owner.get();
  if (context == nullptr) throw std::runtime_error("OpenSSL cannot start");
  const auto require = [](bool holds, const char* flag, const std::string& path, const char* what) {
    if (!holds) throw InvalidInput(fmt::format("{} {} is not {}", flag, Quoted(path), what));
  };
  SSL_CTX_set_default_passwd_cb(context, [](char*, int, int, void*) { return 0; });  // No prompt.
  require(SSL_CTX_use_certificate_chain_file(context, config.tls_cert.c_str()) == 1, "--tls-cert",
          config.tls_cert, "a usable PEM certificate");
  require(SSL_CTX_use_PrivateKey_file(context, config.tls_key.c_str(), SSL_FILETYPE_PEM) == 1 &&
              SSL_CTX_check_private_key(context) == 1,
          "--tls-key", config.tls_key, "that certificate's PEM key, without a password");
  require(config.tls_client_ca.empty() ||
              SSL_CTX_load_verify_file(context, config.tls_client_ca.c_str()) == 1,
          "--tls-client-ca", config.tls_client_ca, "a PEM certificate");
}

}  // namespace

std::shared_ptr<grpc::ServerCredentials> MakeCredentials(const Config& config) {
  if (config.tls_cert.empty() && config.tls_key.empty() && config.tls_client_ca.empty()) {
    return grpc::InsecureServerCredentials();
  }
  if (config.tls_cert.empty() || config.tls_key.empty()) {
    throw InvalidInput("TLS needs both --tls-cert and --tls-key");
  }
  grpc::SslServerCredentialsOptions options;
  options.pem_key_cert_pairs.push_back(
      {.private_key = wire::ReadCredentials("--tls-key", config.tls_key),
       .cert_chain = wire::ReadCredentials("--tls-cert", config.tls_cert)});
  if (!config.tls_client_ca.empty()) {
    options.pem_root_certs = wire::ReadCredentials("--tls-client-ca", config.tls_client_ca);
    options.client_certificate_request = GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
  }
  CheckFiles(config);
  return grpc::SslServerCredentials(options);
}

}  // namespace raphson::server
