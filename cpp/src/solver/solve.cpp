#include "john/solve.hpp"

#include "solver/rounds.hpp"

namespace john {

Solution solve(const MatrixView& a, const Options& options) {
  detail::Run run(options);
  const detail::Rows all(a);
  return detail::to_solution(all, detail::solve_in_rounds(all, options, run), run);
}

Solution solve(const MatrixView& a, double eps) {
  Options options;
  options.eps = eps;
  return solve(a, options);
}

}  // namespace john
