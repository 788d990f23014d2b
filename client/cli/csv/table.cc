#include "raphson/cli/csv/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "raphson/cli/csv/decode.h"
#include "raphson/cli/csv/header.h"
#include "raphson/cli/csv/numbers.h"
#include "raphson/cli/csv/records.h"
#include "raphson/core/text/names.h"

namespace raphson::cli::csv {
namespace {

// A file does not name its code page. Digits are the same in all, so the right one is any under
// which the header has the wanted names.
std::string DecodeToMatch(std::string bytes, std::span<const std::string> wanted,
                          const Hints& hints) {
  if (!hints.encoding.empty()) {
    if (auto text = Decode(bytes, hints.encoding)) return *std::move(text);
    throw std::invalid_argument(fmt::format("the text is not valid {:?}", hints.encoding));
  }
  if (auto text = DecodeUnicode(bytes)) return *std::move(text);
  std::optional<std::string> first;
  for (const char* page : {"CP1252", "CP1250", "CP1251", "CP1253", "CP1254", "CP1255", "CP1256",
                           "CP1257", "CP932", "CP936", "CP949", "CP950", "MACINTOSH", "CP850"}) {
    std::optional<std::string> text = Decode(bytes, page);
    if (!text) continue;
    const auto header = FindHeader(*text, wanted);
    if (header && std::ranges::none_of(
                      wanted, [&](const auto& name) { return header->Find(name).empty(); })) {
      return *std::move(text);
    }
    if (!first) first = std::move(text);
  }
  return first.value_or(std::move(bytes));
}

class Reader {
 public:
  Reader(std::string_view text, Header header, std::span<const std::string> wanted)
      : text_(text), header_(std::move(header)), cells_(wanted.size()) {
    for (const std::string& name : wanted) places_.push_back(Place(name));
  }

  Table Read(std::optional<char> decimal) {
    Table table;
    Collect(table);
    const char mark = decimal ? *decimal : InferDecimal();
    for (std::size_t k = 0; k < cells_.size(); ++k) {
      std::vector<double>& column = table.columns.emplace_back();
      column.reserve(cells_[k].size());
      for (const std::string_view cell : cells_[k]) {
        const std::optional<double> value = ReadNumber(cell, mark);
        if (!value) FailToRead(cell, k, mark);
        column.push_back(*value);
      }
    }
    return table;
  }

 private:
  [[noreturn]] void Fail(std::string_view where, std::size_t column,
                         std::string_view problem) const {
    throw std::invalid_argument(
        fmt::format("line {}, column {}: {}", LineOf(text_, where), column + 1, problem));
  }

  [[noreturn]] void FailToRead(std::string_view cell, std::size_t k, char mark) const {
    const bool is_other_mark = ReadNumber(cell, mark == '.' ? ',' : '.').has_value();
    Fail(cell, places_[k],
         fmt::format(
             "{} under {} {}", Quoted(cell), Quoted(header_.fields[places_[k]]),
             is_other_mark
                 ? fmt::format("does not have the decimal mark '{}' of the other numbers", mark)
                 : "is not a finite number; correct it, or leave the cell empty to skip the row"));
  }

  std::size_t Place(const std::string& name) const {
    const std::vector<std::size_t> places = header_.Find(name);
    if (places.size() == 1) return places[0];
    if (places.size() > 1) {
      Fail(header_.fields[places[1]], places[1],
           fmt::format("{} may mean this column or column {}; rename one", Quoted(name),
                       places[0] + 1));
    }
    constexpr std::size_t kListed = 12;
    std::vector<std::string> names;
    for (const std::string_view field :
         std::span(header_.fields).first(std::min(kListed, header_.fields.size()))) {
      names.push_back(Quoted(field, 40));
    }
    throw UnknownColumn(
        places_.size(),
        fmt::format("line {} has the columns {}{}", LineOf(text_, header_.fields[0]),
                    fmt::join(names, ", "), header_.fields.size() > kListed ? "..." : ""));
  }

  void Collect(Table& table) {
    Records records(header_.body, header_.delimiter);
    while (records.Next()) {
      const std::vector<std::string_view>& row = records.fields();
      if (IsComment(row) || row == header_.fields) {
        continue;  // Files joined end to end repeat the header.
      }
      CheckWidth(row);
      if (std::ranges::any_of(places_, [&](std::size_t place) {
            return place >= row.size() || IsMissing(row[place]);
          })) {
        if (table.skipped_rows++ == 0) table.first_skipped_line = LineOf(text_, row[0]);
        continue;
      }
      for (std::size_t k = 0; k < places_.size(); ++k) cells_[k].push_back(row[places_[k]]);
    }
    if (records.open_quote() != nullptr) {
      Fail({records.open_quote(), 1}, records.fields().size(), "this quote is never closed");
    }
  }

  // "#3" may as well be a label, in a row of data.
  bool IsComment(const std::vector<std::string_view>& row) const {
    if (!row[0].starts_with('#') || IsMissing(row[0])) return false;
    return row.size() != header_.fields.size() ||
           std::ranges::any_of(places_, [&](std::size_t place) {
             return !IsMissing(row[place]) && !ReadNumber(row[place], '.') &&
                    !ReadNumber(row[place], ',');
           });
  }

  // A row of another width has its values under the wrong names, unless it merely stops early.
  void CheckWidth(const std::vector<std::string_view>& row) const {
    const auto filled = [](const auto& fields) {
      return static_cast<std::size_t>(fields.rend() -
                                      std::find_if_not(fields.rbegin(), fields.rend(),
                                                       [](auto field) { return field.empty(); }));
    };
    const std::size_t width = header_.fields.size();
    const std::size_t count = filled(row);
    if (count > width || (count > filled(header_.fields) && row.size() != width)) {
      Fail(row[0], std::min(width, count - 1),
           fmt::format("the row has {} cells, but the header has {}; quote any cell that holds the "
                       "separator",
                       row.size(), width));
    }
    if (header_.delimiter == ' ' && count < width) {
      Fail(row[0], count,
           fmt::format("the row has {} cells, but the header has {}, and spaces do not show which "
                       "is missing; write NA for it",
                       count, width));
    }
  }

  // Infers the decimal mark from any cell that can be read only one way. Without such a cell it is
  // a comma if the delimiter is a semicolon, and otherwise a point. Throws if a column has only
  // ambiguous cells that contain the other mark.
  char InferDecimal() const {
    struct Seen {
      Mark sure = Mark::kNone;
      std::array<std::string_view, 2> doubtful;  // With a point, and with a comma.
    };
    std::vector<Seen> seen(cells_.size());
    Mark sure = Mark::kNone;
    for (std::size_t k = 0; k < cells_.size(); ++k) {
      for (const std::string_view cell : cells_[k]) {
        const Mark mark = MarkOf(cell);
        std::string_view& doubtful =
            seen[k].doubtful[cell.find(',') == std::string_view::npos ? 0 : 1];
        if (mark == Mark::kEither && doubtful.empty()) doubtful = cell;
        if (mark == Mark::kPoint || mark == Mark::kComma) seen[k].sure = mark;
        if (seen[k].sure != Mark::kNone) break;
      }
      if (sure == Mark::kNone) sure = seen[k].sure;
    }
    const bool is_comma = sure == Mark::kNone ? header_.delimiter == ';' : sure == Mark::kComma;
    for (std::size_t k = 0; k < cells_.size(); ++k) {
      const std::string_view cell = seen[k].doubtful[is_comma ? 0 : 1];
      if (cell.empty() || seen[k].sure != Mark::kNone) continue;
      Fail(cell, places_[k],
           fmt::format("{} may have decimals or thousands; say which with --decimal point or "
                       "--decimal comma",
                       Quoted(cell)));
    }
    return is_comma ? ',' : '.';
  }

  std::string_view text_;
  Header header_;
  std::vector<std::size_t> places_;
  std::vector<std::vector<std::string_view>> cells_;
};

}  // namespace

Table ReadTable(std::string bytes, std::span<const std::string> wanted, const Hints& hints) {
  const std::string text = DecodeToMatch(std::move(bytes), wanted, hints);
  std::optional<Header> header = FindHeader(text, wanted);
  if (!header) {
    throw std::invalid_argument(
        "there is no header: the file is empty, or begins with a quote that is never closed");
  }
  return Reader(text, *std::move(header), wanted).Read(hints.decimal);
}

}  // namespace raphson::cli::csv
