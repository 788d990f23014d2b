#include "raphson/cli/files.h"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <stdexcept>

namespace raphson::cli {
namespace {

[[noreturn]] void Fail(std::string_view verb, const std::string& path, int error) {
  throw std::invalid_argument(
      fmt::format("cannot {} {:?}: {}", verb, path, std::generic_category().message(error)));
}

}  // namespace

void RequireWritable(const std::string& path) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (path.empty() || fs::is_directory(path, ignored))
    Fail("write", path, path.empty() ? ENOENT : EISDIR);
  const fs::path target =
      fs::exists(path, ignored) ? fs::path(path) : fs::absolute(path).parent_path() / ".";
  if (access(target.c_str(), W_OK) != 0) Fail("write", path, errno);
}

void WriteFile(const std::string& path, std::string_view text) {
  std::ofstream file(path, std::ios::binary);
  file << text;
  file.close();
  if (!file) Fail("write", path, errno);
}

}  // namespace raphson::cli
