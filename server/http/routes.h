#pragma once

#include <httplib.h>

#include "raphson/server/http/detached.h"
#include "raphson/server/state.h"

namespace raphson::server {

// The pages, /api and /metrics. docs/monitoring.md lists them.
void AddRoutes(httplib::Server& http, State& state, DetachedSolves& detached);

}  // namespace raphson::server
