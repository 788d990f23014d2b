#include "raphson/cli/files.h"

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <stdexcept>

namespace raphson::cli {
namespace {

[[noreturn]] void Fail(std::string_view verb, const std::string& path, int error) {
  throw std::invalid_argument(
      fmt::format("cannot {} {:?}: {}", verb, path, std::generic_category().message(error)));
}

}  // namespace

std::string ReadFile(const std::string& path) {
  constexpr std::uintmax_t kMaxBytes = 1 << 30;
  const auto refuse = [&] {
    return std::invalid_argument(fmt::format("{:?} is larger than the limit of 1 GiB", path));
  };
  std::error_code unknown;
  const std::uintmax_t size = std::filesystem::file_size(path, unknown);
  if (!unknown && size > kMaxBytes) throw refuse();
  if (std::filesystem::is_directory(path, unknown)) Fail("read", path, EISDIR);
  std::ifstream file;
  if (path != "-") file.open(path, std::ios::binary);
  std::istream& stream = path == "-" ? std::cin : file;
  if (!stream) Fail("read", path, errno);

  std::string bytes;
  for (std::array<char, 1 << 16> block{}; stream.read(block.data(), block.size()).gcount() > 0;) {
    bytes.append(block.data(), stream.gcount());
    if (bytes.size() > kMaxBytes) throw refuse();
  }
  if (stream.bad()) Fail("read", path, errno);
  return bytes;
}

void RequireWritable(const std::string& path) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (path.empty() || fs::is_directory(path, ignored)) {
    Fail("write", path, path.empty() ? ENOENT : EISDIR);
  }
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

void RemoveFile(const std::string& path) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (fs::is_regular_file(fs::symlink_status(path, ignored))) fs::remove(path, ignored);
}

void RequireReplaceable(const std::string& path) {
  namespace fs = std::filesystem;
  RequireWritable(path);
  std::error_code ignored;
  if (fs::exists(path, ignored) && !fs::is_regular_file(path, ignored)) {
    throw std::invalid_argument(fmt::format("cannot write {:?}: it is not a regular file", path));
  }
  const fs::path folder = fs::weakly_canonical(fs::absolute(path), ignored).parent_path();
  if (access(folder.c_str(), W_OK) != 0) Fail("write", path, errno);
}

void ReplaceFile(const std::string& path, std::string_view bytes) {
  std::error_code ignored;
  const std::string target = std::filesystem::weakly_canonical(std::filesystem::absolute(path),
                                                               ignored);  // Keeps a symlink.
  std::string temporary = target + ".XXXXXX";
  const int descriptor = mkstemp(temporary.data());
  if (descriptor < 0) Fail("write", path, errno);
  for (ssize_t written = 0;
       !bytes.empty() && (written = write(descriptor, bytes.data(), bytes.size())) > 0;) {
    bytes.remove_prefix(written);
  }
  const bool is_done = bytes.empty() && fsync(descriptor) == 0 &&
                       std::rename(temporary.c_str(), target.c_str()) == 0;
  const int error = errno;
  close(descriptor);
  if (is_done) return;
  unlink(temporary.c_str());
  Fail("write", path, error);
}

}  // namespace raphson::cli
