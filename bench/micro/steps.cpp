// The paper's steps, through their public interface.
#include <benchmark/benchmark.h>

#include "john/ellipsoid.hpp"
#include "limits.hpp"

namespace {

using john::Index;
namespace phases = john::phases;

// Gaussian rows, at their optimal design.
struct Problem {
  explicit Problem(const benchmark::State& state) : n(state.range(0)), d(state.range(1)) {}

  Index n;
  Index d;
  std::vector<double> entries = micro::gaussian(n * d);
  john::MatrixView a{entries.data(), n, d, d, 1};
  john::Options one_thread = [] {
    john::Options options;
    options.threads = 1;
    return options;
  }();
  john::Weights best = john::solve(a).weights;
  phases::Iterate design{phases::Oracle(a, one_thread), best};
};

void rank_one_update(benchmark::State& state) {
  Problem problem(state);
  const Index row = problem.best.support[0];
  for (auto _ : state) {
    phases::drop_step(problem.design, row);
    phases::toward_step(problem.design, row);
  }
  state.SetItemsProcessed(2 * state.iterations());
}

void probes(benchmark::State& state) {
  Problem problem(state);
  for (auto _ : state)
    benchmark::DoNotOptimize(phases::probe_hessian(problem.design, problem.best.support));
  state.counters["face"] = static_cast<double>(problem.best.support.size());
}

void bordered_solve(benchmark::State& state) {
  Problem problem(state);
  const auto m = static_cast<Index>(problem.best.support.size());
  const std::vector<double> hessian = phases::direct_hessian(problem.design, problem.best.support);
  const std::vector<double> scores = micro::gaussian(m);
  for (auto _ : state)
    benchmark::DoNotOptimize(phases::bordered_solve({hessian.data(), m, m, m, 1}, scores));
  state.counters["face"] = static_cast<double>(m);
}

BENCHMARK(rank_one_update)->Args({1'000, 10})->Args({10'000, 50})->Unit(benchmark::kMicrosecond);
BENCHMARK(probes)->Args({1'000, 10})->Args({2'000, 30})->Unit(benchmark::kMicrosecond);
BENCHMARK(bordered_solve)->Args({1'000, 10})->Args({10'000, 100})->Unit(benchmark::kMicrosecond);

}  // namespace
