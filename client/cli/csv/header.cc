#include "raphson/cli/csv/header.h"

#include <algorithm>
#include <array>
#include <clocale>
#include <cwctype>

#include "raphson/cli/csv/numbers.h"
#include "raphson/cli/csv/records.h"
#include "raphson/core/text/utf8.h"

namespace raphson::cli::csv {
namespace {

// The header must begin within this many lines, and end within this many bytes.
constexpr int kSearchedLines = 500;
constexpr std::size_t kSearchedBytes = 1 << 20;

std::u32string Folded(std::string_view name) {
  static const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  std::u32string folded;
  while (!name.empty()) {
    const auto [code, length] = FirstCharacter(name);
    name.remove_prefix(length);
    if (IsBlank(code) || code == '_' || code == '"') continue;
    // Folds through upper case, so that the micro sign and the letter mu agree.
    folded += static_cast<char32_t>(
        unicode != nullptr ? towlower_l(towupper_l(code, unicode), unicode) : std::towlower(code));
  }
  return folded;
}

bool IsNumber(std::string_view cell) { return ReadNumber(cell, '.') || ReadNumber(cell, ','); }

// Larger is better, in this order: names found, whether the next row has numbers for them all, and
// whether it is as wide as the header. With no name found, the width decides.
std::array<std::size_t, 4> Score(const Header& header, std::span<const std::string> wanted) {
  Records below(header.body.substr(0, kSearchedBytes), header.delimiter);
  while (below.Next() && below.fields()[0].starts_with('#')) {
  }
  const std::vector<std::string_view>& row = below.fields();
  std::size_t found = 0;
  bool has_numbers = std::ranges::any_of(row, IsNumber);
  for (const std::string& name : wanted) {
    const std::vector<std::size_t> places = header.Find(name);
    if (places.empty()) continue;
    ++found;
    has_numbers = has_numbers && places[0] < row.size() &&
                  (IsMissing(row[places[0]]) || IsNumber(row[places[0]]));
  }
  const bool fits = row.size() == header.fields.size();
  return {found, has_numbers ? 1U : 0U, fits ? 1U : 0U,
          found < wanted.size() && fits ? row.size() : 0};
}

}  // namespace

std::vector<std::size_t> Header::Find(std::string_view name) const {
  const std::u32string folded = Folded(name);
  std::vector<std::size_t> same;
  std::vector<std::size_t> alike;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    if (fields[k] == name) same.push_back(k);
    if (!folded.empty() && fields[k].size() < 64 + 4 * name.size() && Folded(fields[k]) == folded) {
      alike.push_back(k);
    }
  }
  return same.empty() ? alike : same;
}

std::optional<Header> FindHeader(std::string_view text, std::span<const std::string> wanted) {
  std::optional<Header> best;
  std::array<std::size_t, 4> best_score{};
  std::size_t start = 0;
  for (int line = 0; line < kSearchedLines && start < std::min(text.size(), kSearchedBytes);
       ++line) {
    std::string_view rest = text.substr(start, kSearchedBytes - start);
    if (const std::string_view bare = Trimmed(rest.substr(0, 4));
        bare.starts_with('#')) {  // As NumPy writes a header.
      rest.remove_prefix(bare.data() + 1 - rest.data());
    }
    for (const char delimiter : {'\t', ';', ',', '|', ' '}) {
      Records records(rest, delimiter);
      if (!records.Next()) continue;
      Header header{.delimiter = delimiter,
                    .fields = records.fields(),
                    .body = text.substr(records.rest().data() - text.data())};
      if (const auto score = Score(header, wanted); !best || score > best_score) {
        best = std::move(header);
        best_score = score;
      }
    }
    if (best_score >= std::array<std::size_t, 4>{wanted.size(), 1, 1, 0}) break;
    start = text.find_first_not_of("\r\n", text.find_first_of("\r\n", start));
  }
  return best;
}

}  // namespace raphson::cli::csv
