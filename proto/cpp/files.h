#pragma once

#include <string>

namespace raphson::wire {

// A small file of tokens, certificates or a key. Throws std::invalid_argument, naming `setting`.
std::string ReadCredentials(const std::string& setting, const std::string& path);

}  // namespace raphson::wire
