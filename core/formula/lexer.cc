#include "raphson/core/formula/lexer.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <memory>

#include "raphson/core/errors.h"
#include "raphson/core/text/names.h"
#include "raphson/core/text/utf8.h"

namespace raphson::formula {
namespace {

using Kind = Token::Kind;

// Longer spellings come first.
constexpr auto kSymbols = std::to_array<std::pair<std::string_view, char>>({
    {"**", '^'}, {"==", '='}, {"<=", kAtMost}, {">=", kAtLeast}, {"!=", kUnequal},
    {"+", '+'},  {"-", '-'},  {"*", '*'},      {"/", '/'},       {"^", '^'},
    {"(", '('},  {")", ')'},  {",", ','},      {"=", '='},       {"<", '<'},
    {">", '>'},  {"−", '-'},  {"–", '-'},      {"×", '*'},       {"·", '*'},
    {"⋅", '*'},  {"÷", '/'},  {"≤", kAtMost},  {"≥", kAtLeast},  {"≠", kUnequal},
});

bool IsDigit(char32_t code) { return '0' <= code && code <= '9'; }

// Beyond ASCII, all but the blocks of punctuation and symbols. Subscripts are kept.
bool IsLetter(char32_t code) {
  const auto in = [code](char32_t first, char32_t last) { return first <= code && code <= last; };
  if (code < 0xC0) return in('a', 'z') || in('A', 'Z') || code == '_' || code == U'µ';
  if (in(0x2000, 0x2BFF)) return in(0x2080, 0x209C) || in(0x2100, 0x214F) || in(0x200C, 0x200D);
  return code != U'×' && code != U'÷' && code != Character::kInvalid && !IsBlank(code) &&
         !in(0x3001, 0x3004) && !in(0xFF01, 0xFF20);
}

std::string WithoutControls(std::string_view text) {
  std::string printable;
  while (!text.empty()) {
    const auto [code, length] = FirstCharacter(text);
    const bool is_control =
        code < ' ' || (0x7F <= code && code < 0xA0) || (0x2028 <= code && code <= 0x202E);
    printable += is_control || code == Character::kInvalid ? " " : text.substr(0, length);
    text.remove_prefix(length);
  }
  return printable;
}

}  // namespace

Token Lexer::Next() {
  SkipBlanks();
  Token token{.offset = next_};
  const std::string_view rest = text_.substr(next_);
  if (rest.empty()) return token;
  const auto [code, length] = FirstCharacter(rest);
  if (IsDigit(code) || code == '.') return ReadNumber();
  if (IsLetter(code)) return ReadName();
  if (code == '`') return ReadQuotedName();
  if (code == U'²' || code == U'³') {
    next_ += length;
    return {.kind = Kind::kSuperscript, .offset = token.offset, .number = code == U'²' ? 2.0 : 3.0};
  }
  for (const auto& [spelling, symbol] : kSymbols) {
    if (!rest.starts_with(spelling)) continue;
    next_ += spelling.size();
    return {.kind = Kind::kSymbol, .offset = token.offset, .symbol = symbol};
  }
  Fail(next_, code == Character::kInvalid
                  ? "the text is not UTF-8"
                  : "unexpected character " + Quoted(rest.substr(0, length)));
}

void Lexer::SkipBlanks() {
  while (next_ < text_.size()) {
    const auto [code, length] = FirstCharacter(text_.substr(next_));
    if (code == '#') {
      next_ = std::min(text_.find_first_of("\r\n", next_), text_.size());
    } else if (IsBlank(code)) {
      next_ += length;
    } else {
      break;
    }
  }
}

Token Lexer::ReadNumber() {
  Token token{.kind = Kind::kNumber, .offset = next_};
  const auto [end, error] =
      std::from_chars(&text_[next_], std::to_address(text_.end()), token.number);
  if (error == std::errc::result_out_of_range) {
    Fail(next_, "this number is beyond the range of doubles");
  }
  if (error != std::errc()) Fail(next_, "a point must be part of a number");
  next_ = end - text_.data();
  return token;
}

Token Lexer::ReadName() {
  const std::size_t first = next_;
  while (next_ < text_.size()) {
    const auto [code, length] = FirstCharacter(text_.substr(next_));
    if (!IsLetter(code) && !IsDigit(code)) break;
    next_ += length;
  }
  if (text_.substr(next_).starts_with('[')) {  // x[3] is a name like any other.
    const std::size_t close = text_.find_first_not_of("0123456789", next_ + 1);
    if (close > next_ + 1 && close < text_.size() && text_[close] == ']') next_ = close + 1;
  }
  Token token{.kind = Kind::kName, .offset = first, .name = text_.substr(first, next_ - first)};
  SkipBlanks();
  if (text_.substr(next_).starts_with('(')) {
    token.kind = Kind::kCall;
    ++next_;
  }
  return token;
}

Token Lexer::ReadQuotedName() {
  const std::size_t open = next_;
  const std::size_t close = text_.find('`', open + 1);
  if (close == std::string_view::npos) Fail(open, "this ` is never closed");
  next_ = close + 1;
  return {.kind = Kind::kName, .offset = open, .name = text_.substr(open + 1, close - open - 1)};
}

void Lexer::Fail(std::size_t offset, std::string_view problem) const {
  constexpr std::size_t kReach = 60;
  const std::string_view before = text_.substr(0, offset);
  const std::size_t line_start = before.find_last_of("\r\n") + 1;
  const std::size_t line_end = std::min(text_.find_first_of("\r\n", offset), text_.size());
  std::size_t first = offset - std::min(offset - line_start, kReach);
  std::size_t last = std::min(line_end, offset + kReach);
  while (first < offset && ContinuesCharacter(text_[first])) ++first;
  while (offset < last && last < line_end && ContinuesCharacter(text_[last])) --last;

  const auto line = 1 + std::ranges::count(before, '\n');
  const auto column = 1 + std::ranges::count_if(before.substr(line_start), [](char byte) {
                        return !ContinuesCharacter(byte);
                      });
  const std::string lead =
      (first > line_start ? "..." : "") + WithoutControls(text_.substr(first, offset - first));
  throw InvalidInput(fmt::format("{}, {}column {}: {}\n  {}{}{}\n  {}^", label_,
                                 line > 1 ? fmt::format("line {}, ", line) : "", column, problem,
                                 lead, WithoutControls(text_.substr(offset, last - offset)),
                                 last < line_end ? "..." : "",
                                 std::string(DisplayWidth(lead), ' ')));
}

}  // namespace raphson::formula
