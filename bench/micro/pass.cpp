// The score pass against the machine's limits, and whole solves against the pass. The things
// compared take turns, and each counter is from their least times.
#include <benchmark/benchmark.h>

#include "john/ellipsoid.hpp"
#include "limits.hpp"
#include "linalg/rough.hpp"
#include "runtime/numeric.hpp"

namespace {

using john::Index;
using namespace john::detail;

// One pass, with its scores discarded block by block as the solver discards them.
void pass(const john::kernels::Table& kernel, const std::vector<double>& a, Index d) {
  constexpr Index kBlock = 384;
  const Index n = length(a) / d;
  const john::kernels::RowSource source{a.data(), false, d,       1,       d,
                                        nullptr,  false, nullptr, nullptr, d};
  const Panels factor = Panels::identity(d);
  Buffer<double> scores(kBlock), scratch = kernel_scratch(d);
  for (Index row = 0; row < n; row += kBlock) {
    kernel.score(source, {nullptr, row, std::min(kBlock, n - row)}, factor.data(), scores.data(),
                 nullptr, scratch.data());
  }
}

// The same in single precision, as the screen makes it.
void rough_pass(const john::kernels::Table& kernel, const std::vector<double>& a, Index d) {
  constexpr Index kBlock = 384;
  const Index n = length(a) / d;
  const john::kernels::RowSource source{a.data(), false, d,       1,       d,
                                        nullptr,  false, nullptr, nullptr, d};
  const Buffer<float> factor = rough_triangle(Panels::identity(d));
  Buffer<double> scores(kBlock);
  Buffer<float> scratch(2 * john::kernels::kTileRows * rough_order(d));
  for (Index row = 0; row < n; row += kBlock) {
    kernel.rough_score(source, {nullptr, row, std::min(kBlock, n - row)}, factor.data(),
                       scores.data(), scratch.data());
  }
}

void score_pass(benchmark::State& state, const john::kernels::Table* kernel) {
  constexpr Index kEntries = 20'000'000;  // 160 MB, which no cache holds.
  static const std::vector<double> a = micro::gaussian(kEntries);
  const Index d = state.range(0);
  const double multiply_adds = static_cast<double>(kEntries) * static_cast<double>(d + 3) / 2;
  double ours = kInfinity, rough = kInfinity, reading = kInfinity, arithmetic = kInfinity;
  for (auto _ : state) {
    const double seconds = micro::seconds_of([&] { pass(*kernel, a, d); });
    state.SetIterationTime(seconds);
    ours = std::min(ours, seconds);
    rough = std::min(rough, micro::seconds_of([&] { rough_pass(*kernel, a, d); }));
    reading = std::min(reading, micro::seconds_of([&] { micro::read_all(a); }));
    arithmetic = std::min(
        arithmetic, micro::seconds_of([&] { micro::multiply_add(kernel->name, multiply_adds); }));
  }
  state.counters = {{"pass_ms", 1e3 * ours},
                    {"read_ms", 1e3 * reading},
                    {"multiply_ms", 1e3 * arithmetic},
                    {"rough_over_limit", rough / std::max(reading, arithmetic)},
                    {"over_limit", ours / std::max(reading, arithmetic)}};
}

void whole_solve(benchmark::State& state) {
  const Index n = state.range(0), d = state.range(1);
  const std::vector<double> a = micro::gaussian(n * d);
  john::Options options;
  options.eps = 1e-12;
  options.threads = 1;
  double solving = kInfinity, passing = kInfinity;
  for (auto _ : state) {
    const double seconds = micro::seconds_of([&] { john::solve({a.data(), n, d, d, 1}, options); });
    state.SetIterationTime(seconds);
    solving = std::min(solving, seconds);
    passing = std::min(passing, micro::seconds_of([&] { pass(john::kernels::active(), a, d); }));
  }
  state.counters = {{"solve_ms", 1e3 * solving}, {"in_passes", solving / passing}};
}

BENCHMARK(whole_solve)
    ->Args({50, 4})
    ->Args({1'000, 10})
    ->Args({1'000'000, 4})
    ->Args({1'000'000, 20})
    ->Args({100'000, 50})
    ->UseManualTime()
    ->Unit(benchmark::kMillisecond);

const bool kRegistered = [] {
  for (int level = 0; const john::kernels::Table* kernel = john::kernels::supported(level);
       ++level) {
    auto* each = benchmark::RegisterBenchmark((std::string("score_pass/") + kernel->name).c_str(),
                                              score_pass, kernel);
    for (const Index d : {4, 8, 10, 14, 20, 30, 50, 100, 200}) each->Arg(d);
    each->Iterations(kernel == &john::kernels::active() ? 9 : 3)
        ->UseManualTime()
        ->Unit(benchmark::kMillisecond);
  }
  return true;
}();

}  // namespace
