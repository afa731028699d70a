#include "john/solution.hpp"

#include <cstdio>

namespace john {

const char* to_string(Status status) {
  switch (status) {
    case Status::converged:
      return "converged";
    case Status::max_iter:
      return "max_iter";
    case Status::time_limit:
      return "time_limit";
    case Status::stopped:
      return "stopped";
    case Status::precision_limit:
      return "precision_limit";
    case Status::invalid:
      return "invalid";
    case Status::stalled:
      return "stalled";
  }
  return "unknown";
}

std::string Solution::report() const {
  char line[200];
  std::snprintf(line, sizeof line,
                "%s: eps %.2g, weight on %zu of %td rows, rank %td of %td, log det %.12g",
                to_string(status), eps, weights.support.size(), weights.size, rank, cols, log_det);
  return line;
}

}  // namespace john
