#include "raphson/core/text/names.h"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>
#include <utility>

#include "raphson/core/text/utf8.h"

namespace raphson {
namespace {

// Longer names are compared by their beginning, which bounds the work that a request can cause.
constexpr std::size_t kComparedBytes = 64;

bool SameLetter(unsigned char a, unsigned char b) { return std::tolower(a) == std::tolower(b); }

std::size_t EditDistance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replace = diagonal + (SameLetter(letter, b[j - 1]) ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({replace, row[j] + 1, row[j - 1] + 1}));
    }
  }
  return row.back();
}

}  // namespace

std::string Quoted(std::string_view text, std::size_t max_bytes) {
  return fmt::format("{:?}{}", Prefix(text, max_bytes), text.size() > max_bytes ? "..." : "");
}

std::string UnknownNameMessage(std::string_view kind, std::string_view name,
                               std::span<const std::string_view> known) {
  const std::string_view typed = name.substr(0, kComparedBytes);
  // "beale" means "extended-beale", although "sine" is fewer edits away.
  const auto remoteness = [typed](std::string_view candidate) {
    const bool is_part = typed.size() > 2 && candidate.find(typed) != std::string_view::npos;
    return std::pair(!is_part, EditDistance(typed, candidate));
  };
  return fmt::format("unknown {} {}; did you mean {}?", kind, Quoted(name),
                     Quoted(*std::ranges::min_element(known, {}, remoteness)));
}

std::string Printable(std::string_view text) {
  const std::string quoted = fmt::format("{:?}", text);
  std::string plain;
  for (std::size_t k = 1; k + 1 < quoted.size(); ++k) {
    if (quoted[k] == '\\' && (quoted[k + 1] == '"' || quoted[k + 1] == '\\')) ++k;
    plain += quoted[k];
  }
  return plain;
}

}  // namespace raphson
