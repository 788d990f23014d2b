#include "raphson/core/ampl/scanner.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include "raphson/core/errors.h"
#include "raphson/core/text/names.h"

namespace raphson::ampl {
namespace {

bool IsSpace(char c) { return c == ' ' || c == '\t' || c == '\r'; }
bool EndsWord(char c) { return c == '\n' || c == '#' || IsSpace(c); }

}  // namespace

Scanner::Scanner(std::string_view bytes) : bytes_(bytes) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  if (bytes.starts_with(kByteOrderMark)) next_ = kByteOrderMark.size();
}

void Scanner::SkipBlanks() {
  while (remaining() > 0 && IsSpace(bytes_[next_])) ++next_;
  if (remaining() > 0 && bytes_[next_] == '#') {
    next_ = std::min(bytes_.find('\n', next_), bytes_.size());
  }
}

bool Scanner::HasItem() {
  SkipBlanks();
  return remaining() > 0 && bytes_[next_] != '\n';
}

bool Scanner::AtEnd() {
  while (is_text() && !HasItem() && remaining() > 0) ++next_;
  return remaining() == 0;
}

char Scanner::Letter() {
  if (AtEnd()) FailCut();
  item_ = next_;
  return bytes_[next_++];
}

std::string_view Scanner::Word() {
  SkipBlanks();
  item_ = next_;
  while (remaining() > 0 && !EndsWord(bytes_[next_])) ++next_;
  if (remaining() == 0) FailCut("the last line has no newline");
  return bytes_.substr(item_, next_ - item_);
}

template <typename Value>
Value Scanner::Take(std::string_view kind) {
  if (is_text()) {
    const std::string_view word = Word();
    const bool has_plus = word.starts_with('+') && !word.starts_with("+-");
    const char* const end = word.data() + word.size();
    Value value{};
    const auto [stop, error] = std::from_chars(word.data() + (has_plus ? 1 : 0), end, value);
    if (error == std::errc() && stop == end) return value;
    if (error == std::errc::result_out_of_range) FailDamaged(Quoted(word) + " is out of range");
    FailDamaged(fmt::format("{} must come here, but {} does", kind,
                            word.empty() ? "the line's end" : Quoted(word)));
  }
  item_ = next_;
  std::array<char, sizeof(Value)> raw{};
  if (remaining() < raw.size()) FailCut();
  next_ += bytes_.copy(raw.data(), raw.size(), next_);
  if ((encoding_ == Encoding::kBigEndian) != (std::endian::native == std::endian::big)) {
    std::ranges::reverse(raw);
  }
  return std::bit_cast<Value>(raw);
}

int Scanner::Integer() { return Take<std::int32_t>("an integer"); }
int Scanner::ShortInteger() { return Take<std::int16_t>("an integer"); }

int Scanner::Below(std::int64_t end, std::string_view what) {
  const int value = Integer();
  if (value >= 0 && value < end) return value;
  FailDamaged(fmt::format("there is no {} {}", what, value));
}

int Scanner::Count() {
  const int count = Integer();
  if (count < 0) FailDamaged(fmt::format("a count is {}", count));
  if (static_cast<std::size_t>(count) > remaining()) {
    FailCut(fmt::format("the rest has no room for {} items", count));
  }
  return count;
}

double Scanner::Number() {
  const auto value = Take<double>("a number");
  if (std::isnan(value)) FailDamaged("a number is NaN");
  return value;
}

double Scanner::FiniteNumber() {
  const double value = Number();
  if (std::isinf(value)) FailDamaged("a start or a coefficient is infinite");
  return value;
}

std::string_view Scanner::Name() {
  if (is_text()) return Word();
  const int length = Count();
  next_ += length;
  return bytes_.substr(next_ - length, length);
}

void Scanner::EndLine() {
  if (!is_text()) return;
  if (HasItem()) FailDamaged(fmt::format("the line must end before {}", Quoted(Word())));
  if (remaining() == 0) FailCut("the last line has no newline");
  ++next_;
}

std::string Scanner::Place() const {
  if (!is_text()) return fmt::format("offset {}", item_);
  return fmt::format("line {}", 1 + std::ranges::count(bytes_.substr(0, item_), '\n'));
}

void Scanner::FailDamaged(std::string_view how) const {
  throw InvalidInput(fmt::format("the model is damaged at {}: {}", Place(), how));
}

void Scanner::FailCut(std::string_view how) const {
  throw InvalidInput(fmt::format("the model is cut short or damaged at {}: {}", Place(), how));
}

void Scanner::FailUnsupported(std::string_view what) const {
  throw InvalidInput(
      fmt::format("the model has {}, which Raphson does not support ({})", what, Place()));
}

}  // namespace raphson::ampl
