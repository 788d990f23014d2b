#include "raphson/wire/files.h"

#include <cerrno>
#include <fstream>
#include <stdexcept>
#include <system_error>

namespace raphson::wire {

std::string ReadCredentials(const std::string& setting, const std::string& path) {
  constexpr std::streamsize kMaxBytes = 4 << 20;
  std::ifstream file(path, std::ios::binary);
  std::string text(kMaxBytes, '\0');
  file.read(text.data(), kMaxBytes);
  if (!file.eof()) {
    const int error = file ? EFBIG : errno;
    throw std::invalid_argument("cannot read " + setting + " \"" + path +
                                "\": " + std::generic_category().message(error));
  }
  return text.substr(0, file.gcount());
}

}  // namespace raphson::wire
