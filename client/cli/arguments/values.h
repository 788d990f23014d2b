#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

// Reads the values of flags. Each function throws std::invalid_argument, naming `flag`.

namespace raphson::cli {

double ParseNumber(std::string_view flag, std::string_view text);

// Such as 1000 or 1e6.
int ParseInteger(std::string_view flag, std::string_view text);

// Such as 1,2,3.
std::vector<double> ParseNumbers(std::string_view flag, std::string_view text);

// Each is KEY=VALUE, and no key comes twice.
std::map<std::string, std::string> ParsePairs(std::string_view flag,
                                              const std::vector<std::string>& texts);

}  // namespace raphson::cli
