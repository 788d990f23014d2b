#pragma once

#include <stdexcept>
#include <string>

#include "raphson/server/state.h"

namespace raphson::server {

// Throws InvalidInput unless both of the server's addresses are well formed, and either stay on
// this machine or are protected.
void CheckListening(State& state);

std::runtime_error CannotListen(const std::string& address);

// `address` with the port that the system chose, if it asked for 0.
std::string WithPort(const std::string& address, int port);

}  // namespace raphson::server
