// Any text is either refused with a message that is valid UTF-8, or compiles and evaluates.

#include <cstdint>
#include <cstdlib>

#include "raphson/core/errors.h"
#include "raphson/core/formula/problems.h"
#include "raphson/core/text/utf8.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace raphson;  // NOLINT(google-build-using-namespace)
  const std::string text(reinterpret_cast<const char*>(data), size);
  const std::vector<std::string> names = {"x", "y", "θ"};
  const std::vector<double> x = {0.5, -2, 0};
  Matrix first;
  Matrix second;
  const auto attempt = [](const auto& compile_and_run) {
    try {
      compile_and_run();
    } catch (const InvalidInput& error) {
      if (!IsUtf8(error.what())) std::abort();
    }
  };
  attempt([&] {
    formula::MakeConstrained("x", {text}, names)
        ->Evaluate(x, {.jacobian = &first, .hessian = &second, .constraint_weights = {x.data(), 1}},
                   [] {});
  });
  attempt([&] {
    formula::MakeResiduals({text}, names)
        ->Evaluate(x, {.jacobian = &first, .second_order = &second}, [] {});
    const auto fit =
        formula::MakeFit("x = " + text, {names[0]}, {.names = {"y", "θ"}, .columns = {x, x}});
    fit->Evaluate(std::span(x).first(1), {.jacobian = &first, .second_order = &second}, [] {});
  });
  return 0;
}
