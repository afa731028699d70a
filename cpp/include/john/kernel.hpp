#pragma once

#include "john/export.hpp"

namespace john {

/// The instruction set in use: "avx512", "avx2" or "portable".
///
/// It is the best that the processor has. The environment variable JOHN_ELLIPSOID_KERNEL, read at
/// the library's first use, can lower it.
JOHN_API const char* kernel();

}  // namespace john
