#pragma once

#include <httplib.h>

#include <optional>
#include <string>

#include "raphson/server/state.h"

namespace raphson::server {

struct HttpRefusal {
  int status = 0;
  std::string message;
};

// Judges a request by its headers, before its body is read. It keeps other sites' pages from using
// a visitor's browser to reach the server.
std::optional<HttpRefusal> Screen(const httplib::Request& request, const Config& config);

// Throws Unauthenticated.
Caller Identify(const httplib::Request& request, const Access& access);

// What every response carries.
httplib::Headers SafetyHeaders();

}  // namespace raphson::server
