#pragma once

#include "raphson/server/config.h"
#include "raphson/v1/service.pb.h"

namespace raphson::server {

v1::ListProblemsResponse DescribeRegistry();
v1::GetServerInfoResponse DescribeServer(const Config& config);

}  // namespace raphson::server
