#include "john/solve.hpp"

#include <array>
#include <cstdio>

#include "solver/job.hpp"

namespace john {

Solution solve(const MatrixView& a, const Options& options) {
  return detail::solve_job(detail::Job(a), options);
}

Solution solve(const MatrixView& a, double eps) {
  Options options;
  options.eps = eps;
  return solve(a, options);
}

const char* to_string(Status status) {
  constexpr std::array kNames{"converged",       "max_iter", "time_limit", "stopped",
                              "precision_limit", "invalid",  "stalled"};
  const auto place = static_cast<std::size_t>(status);
  return place < kNames.size() ? kNames[place] : "unknown";
}

std::string Solution::report() const {
  char line[200];
  std::snprintf(line, sizeof line,
                "%s: eps %.2g, weight on %zu of %td rows, rank %td of %td, log det %.12g",
                to_string(status), eps, weights.support.size(), weights.size, rank, cols, log_det);
  return line;
}

}  // namespace john
