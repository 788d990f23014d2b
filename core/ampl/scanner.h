#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace raphson::ampl {

// The items of an .nl file, which are the same in text and in binary. Each function throws
// InvalidInput, with the line or the offset, if its item does not come next.
class Scanner {
 public:
  enum class Encoding : std::uint8_t { kText, kLittleEndian, kBigEndian };

  // It starts in text, as every file does, and refers to the bytes.
  explicit Scanner(std::string_view bytes);

  void SetEncoding(Encoding encoding) { encoding_ = encoding; }

  std::size_t remaining() const { return bytes_.size() - next_; }

  // These two pass over lines that have only blanks or a comment.
  bool AtEnd();
  char Letter();

  int Integer();
  int ShortInteger();

  // An integer from 0 to end - 1. `what` names it.
  int Below(std::int64_t end, std::string_view what);

  // A number of items to come, each of which takes at least a byte.
  int Count();

  // It may be infinite, but is never NaN.
  double Number();
  double FiniteNumber();

  std::string_view Name();

  // For text: whether the line has another item.
  bool HasItem();

  // A line must have its end, or its last number might have lost digits.
  void EndLine();

  // Each names the place of the last item.
  [[noreturn]] void FailDamaged(std::string_view how) const;
  [[noreturn]] void FailCut(std::string_view how = "more must follow") const;
  [[noreturn]] void FailUnsupported(std::string_view what) const;

 private:
  bool is_text() const { return encoding_ == Encoding::kText; }
  std::string Place() const;
  void SkipBlanks();
  std::string_view Word();

  template <typename Value>
  Value Take(std::string_view kind);

  std::string_view bytes_;
  Encoding encoding_ = Encoding::kText;
  std::size_t next_ = 0;
  std::size_t item_ = 0;  // Where the last item starts.
};

}  // namespace raphson::ampl
