#pragma once

// Programs may include Matrix by this path too.
#include "raphson/core/matrix.h"  // IWYU pragma: export
