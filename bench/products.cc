// The extended Rosenbrock function of a million variables, by Hessian-vector products over gRPC.

#include <sys/resource.h>

#include <cstdio>
#include <cstdlib>

#include "raphson/client/client.h"
#include "raphson/server/server.h"

namespace {

using raphson::client::Vector;

constexpr Eigen::Index kPairs = 500'000;

template <typename MaybeConstVector>
auto Half(MaybeConstVector& x, Eigen::Index which) {
  return x(Eigen::seqN(which, kPairs, 2)).array();
}

double Value(const Vector& x) {
  return (100 * (Half(x, 1) - Half(x, 0).square()).square() + (1 - Half(x, 0)).square()).sum();
}

Vector Gradient(const Vector& x) {
  Vector g(x.size());
  Half(g, 1) = 200 * (Half(x, 1) - Half(x, 0).square());
  Half(g, 0) = -2 * Half(x, 0) * Half(g, 1) - 2 * (1 - Half(x, 0));
  return g;
}

Vector Product(const Vector& x, const Vector& v) {
  Vector product(x.size());
  Half(product, 0) = (1200 * Half(x, 0).square() - 400 * Half(x, 1) + 2) * Half(v, 0) -
                     400 * Half(x, 0) * Half(v, 1);
  Half(product, 1) = 200 * Half(v, 1) - 400 * Half(x, 0) * Half(v, 0);
  return product;
}

}  // namespace

int main() try {
  const raphson::server::Server server({.listen = "127.0.0.1:0", .log_level = "off"});
  const auto result =
      raphson::client::Client(server.address())
          .Minimize({.value = Value, .gradient = Gradient, .hessian_product = Product},
                    Vector{{-1.2, 1}}.replicate(kPairs, 1));
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  std::printf("| `extended-rosenbrock`, n = 1,000,000, by %lld products | %s | %.2f | %.2f |\n",
              static_cast<long long>(result.effort.evaluations().product()),
              raphson::client::Name(result.status).c_str(), result.effort.seconds(),
              static_cast<double>(usage.ru_maxrss) * 1024 / 1e9);
  return result.converged() && (result.x.array() - 1).abs().maxCoeff() < 1e-6 ? EXIT_SUCCESS
                                                                              : EXIT_FAILURE;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return EXIT_FAILURE;
}
