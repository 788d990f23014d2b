// Any bytes are either refused, or give columns of one length that hold finite numbers.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>

#include "raphson/cli/csv/table.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::vector<std::string> wanted = {"t", "y"};
  std::vector<std::vector<double>> columns;
  try {
    columns =
        raphson::cli::csv::ReadTable({reinterpret_cast<const char*>(data), size}, wanted).columns;
  } catch (const std::invalid_argument&) {
    return 0;
  }
  for (const std::vector<double>& column : columns) {
    const bool is_finite =
        std::ranges::all_of(column, [](double value) { return std::isfinite(value); });
    if (!is_finite || column.size() != columns[0].size()) std::abort();
  }
  return 0;
}
