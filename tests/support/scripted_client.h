#pragma once

#include <cstdint>
#include <span>
#include <string>

// Drives the server's handler with a client whose every choice comes from a script of bytes. A
// script of zeros is a faultless client, and other bytes spoil its messages, their order or its
// checkpoint.

namespace raphson::test {

struct Performance {
  std::string fault;  // What the server did wrong, if anything.
  int converged = 0;  // These count calls.
  int refused = 0;
  int resumed = 0;
};

// Up to three calls, of which each may resume the one before.
Performance Perform(std::span<const std::uint8_t> bytes);

}  // namespace raphson::test
