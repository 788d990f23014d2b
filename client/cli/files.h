#pragma once

#include <string>
#include <string_view>

// Whole files. Each function throws std::invalid_argument, naming the path and the cause.

namespace raphson::cli {

// "-" is standard input. The limit is 1 GiB.
std::string ReadFile(const std::string& path);

// Finds out, before any long work, whether WriteFile would be refused. It changes nothing.
void RequireWritable(const std::string& path);

void WriteFile(const std::string& path, std::string_view text);

// The file has its old bytes or the new ones, even if the machine fails midway.
void ReplaceFile(const std::string& path, std::string_view bytes);

// Leaves a link or a device, such as /dev/stdout. It never throws.
void RemoveFile(const std::string& path);

// As RequireWritable, for ReplaceFile.
void RequireReplaceable(const std::string& path);

}  // namespace raphson::cli
