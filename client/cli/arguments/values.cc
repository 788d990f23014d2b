#include "raphson/cli/arguments/values.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>
#include <memory>
#include <stdexcept>

#include "raphson/core/text/utf8.h"

namespace raphson::cli {
namespace {

[[noreturn]] void Refuse(std::string_view flag, std::string_view text, std::string_view rule) {
  throw std::invalid_argument(fmt::format("{} has {:?}, which is not {}", flag, text, rule));
}

}  // namespace

double ParseNumber(std::string_view flag, std::string_view text) {
  std::string_view digits = Trimmed(text);
  if (digits.starts_with('+') && !digits.starts_with("+-")) digits.remove_prefix(1);
  double value = 0;
  const char* end = std::to_address(digits.end());
  const auto [stop, error] = std::from_chars(std::to_address(digits.begin()), end, value);
  if (error == std::errc::result_out_of_range) Refuse(flag, text, "within the range of doubles");
  if (error != std::errc() || stop != end) Refuse(flag, text, "a number");
  return value;
}

int ParseInteger(std::string_view flag, std::string_view text) {
  constexpr int kMax = std::numeric_limits<int>::max();
  const double value = ParseNumber(flag, text);
  if (value != std::floor(value) || std::abs(value) > kMax) {
    Refuse(flag, text, fmt::format("a whole number of size at most {}", kMax));
  }
  return static_cast<int>(value);
}

std::vector<double> ParseNumbers(std::string_view flag, std::string_view text) {
  std::vector<double> numbers;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(',', start), text.size());
    numbers.push_back(ParseNumber(flag, text.substr(start, end - start)));
    start = end + 1;
  }
  return numbers;
}

std::map<std::string, std::string> ParsePairs(std::string_view flag,
                                              const std::vector<std::string>& texts) {
  std::map<std::string, std::string> pairs;
  for (const std::string_view text : texts) {
    const std::size_t equals = text.find('=');
    if (equals == std::string_view::npos) Refuse(flag, text, "KEY=VALUE");
    const std::string_view key = Trimmed(text.substr(0, equals));
    if (!pairs.emplace(key, Trimmed(text.substr(equals + 1))).second) {
      throw std::invalid_argument(fmt::format("{} gives {:?} twice", flag, key));
    }
  }
  return pairs;
}

}  // namespace raphson::cli
