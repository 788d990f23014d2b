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

// Checks a request's headers before its body is read, against cross-site request forgery and DNS
// rebinding. Returns the refusal, or nothing if the request may proceed.
std::optional<HttpRefusal> CheckHeaders(const httplib::Request& request, const Config& config);

// Throws Unauthenticated.
Caller Identify(const httplib::Request& request, const Access& access);

// The headers that every response carries.
httplib::Headers SecurityHeaders();

}  // namespace raphson::server
