#include "raphson/client/connection_options.h"

#include <cstdlib>

namespace raphson::client {

ConnectionOptions ConnectionOptions::FromEnvironment() {
  const auto read = [](const char* name) {
    const char* value = std::getenv(name);
    return std::string(value != nullptr ? value : "");
  };
  const std::string tls = read("RAPHSON_TLS");
  return {.token = read("RAPHSON_TOKEN"),
          .tls = !tls.empty() && tls != "0" && tls != "false",
          .ca = read("RAPHSON_CA"),
          .cert = read("RAPHSON_CERT"),
          .key = read("RAPHSON_KEY")};
}

}  // namespace raphson::client
