#pragma once

#include <string_view>
#include <vector>

namespace raphson::server {

struct Page {
  std::string_view name;  // Such as "index.html".
  std::string_view text;
};

// The files in web/, and the chart library. embed.cmake defines it.
std::vector<Page> Pages();

}  // namespace raphson::server
