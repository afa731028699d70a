#pragma once

#include <stdexcept>

#include "john/export.hpp"

namespace john {

/// Input that cannot be solved. The message names the cause, and the row or column if there is one.
class JOHN_THROWN InputError : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

/// A problem that does not fit in memory. The message names the need and the limit.
class JOHN_THROWN TooLargeError : public InputError {
 public:
  using InputError::InputError;
};

}  // namespace john
