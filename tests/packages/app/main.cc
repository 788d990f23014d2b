// A user's program: one solve in its own process, and one on the server that it is given.

#include <cmath>
#include <cstdio>
#include <vector>

#include "raphson/client/client.h"
#include "raphson/core/errors.h"
#include "raphson/core/formula/problems.h"
#include "raphson/core/registry/registry.h"
#include "raphson/core/solve.h"

int main(int argc, char** argv) try {
  const auto objective = raphson::formula::MakeObjective("exp(x) - 3*x", {"x"});
  std::printf("core %.6f\n", raphson::Minimize(*objective, std::vector{0.0}).x[0]);
  std::printf("registry %d\n", raphson::FindProblem("wood").name == "wood" ? 1 : 0);
  if (argc < 2) return 0;

  using raphson::client::Vector;
  const raphson::client::Client client(argv[1]);
  const auto value = [](const Vector& x) { return std::exp(x[0]) - 3 * x[0]; };
  std::printf("client %.6f\n", client.Minimize({.value = value}, Vector::Zero(1)).x[0]);
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
