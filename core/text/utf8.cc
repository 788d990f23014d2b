#include "raphson/core/text/utf8.h"

#include <fmt/format.h>

#include <array>
#include <bit>

namespace raphson {
namespace {

// Old DOS programs end a file with 0x1A, and some loggers pad it with zeros.
bool IsFiller(char32_t code) { return IsBlank(code) || code == 0x1A || code == 0; }

}  // namespace

Character FirstCharacter(std::string_view text) {
  constexpr std::array<char32_t, 5> kMinOfLength = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text[0]);
  const std::size_t length = std::countl_one(lead);
  if (length == 0) return {.code = lead};
  if (length == 1 || length > 4 || length > text.size()) return {};
  char32_t code = lead & (0x7FU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if (!ContinuesCharacter(byte)) return {};
    code = code << 6U | (static_cast<unsigned char>(byte) & 0x3FU);
  }
  const bool is_surrogate = 0xD800 <= code && code <= 0xDFFF;
  if (code < kMinOfLength[length] || code >= Character::kInvalid || is_surrogate) return {};
  return {.code = code, .length = length};
}

bool IsUtf8(std::string_view text) {
  while (!text.empty()) {
    const Character character = FirstCharacter(text);
    if (character.code == Character::kInvalid) return false;
    text.remove_prefix(character.length);
  }
  return true;
}

bool IsBlank(char32_t code) {
  if (code < 0x80) return code == ' ' || ('\t' <= code && code <= '\r');
  return code == 0xA0 || (0x2000 <= code && code <= 0x200B) || code == 0x202F || code == 0x3000 ||
         code == 0xFEFF;
}

std::string_view Trimmed(std::string_view text) {
  while (!text.empty() && IsFiller(FirstCharacter(text).code)) {
    text.remove_prefix(FirstCharacter(text).length);
  }
  while (!text.empty()) {
    std::size_t last = text.size() - 1;
    while (last > 0 && text.size() - last < 4 && ContinuesCharacter(text[last])) --last;
    if (!IsFiller(FirstCharacter(text.substr(last)).code)) break;
    text = text.substr(0, last);
  }
  return text;
}

std::string_view Prefix(std::string_view text, std::size_t max_bytes) {
  if (text.size() <= max_bytes) return text;
  while (max_bytes > 0 && ContinuesCharacter(text[max_bytes])) --max_bytes;
  return text.substr(0, max_bytes);
}

std::size_t DisplayWidth(std::string_view text) {
  std::size_t width = 0;
  while (!text.empty()) {
    const auto [code, length] = FirstCharacter(text);
    const bool is_accent = 0x300 <= code && code <= 0x36F;
    // fmt knows which characters are wide: it pads those by one less.
    const bool is_wide =
        length > 2 && fmt::formatted_size("{:2}", text.substr(0, length)) == length;
    if (!is_accent) width += is_wide ? 2 : 1;
    text.remove_prefix(length);
  }
  return width;
}

}  // namespace raphson
