#include "limits.hpp"

#include <benchmark/benchmark.h>

#include <cstring>
#include <random>

#include "john/kernel.hpp"

#ifdef JOHN_X86
#define TARGET(features) __attribute__((target(features)))
#else
#define TARGET(features)
#endif

namespace micro {
namespace {

using Two = double __attribute__((vector_size(16)));
using Four = double __attribute__((vector_size(32)));
using Eight = double __attribute__((vector_size(64)));

template <class Vec>
struct Loops {
  static constexpr int kLanes = sizeof(Vec) / sizeof(double);
  static constexpr int kChains = 12;  // More than the latency times the number of units.

  __attribute__((always_inline)) static void keep(const Vec* sums) {
    double total = 0;
    for (int k = 0; k < kChains; ++k) total += sums[k][0] + sums[k][kLanes - 1];
    benchmark::DoNotOptimize(total);
  }

  __attribute__((always_inline)) static void spin(double count) {
    volatile double unknown = 0.5;
    const Vec half = unknown - Vec{};
    Vec sums[kChains];
    for (int k = 0; k < kChains; ++k) sums[k] = half * (k + 3.0);
    for (auto left = static_cast<long>(count / (kChains * kLanes)); left > 0; --left) {
#pragma GCC unroll 12
      for (Vec& sum : sums) sum = sum * half + half;
    }
    keep(sums);
  }

  __attribute__((always_inline)) static void read(const std::vector<double>& entries) {
    constexpr std::size_t kStep = kChains * kLanes, kAhead = 512;
    Vec sums[kChains] = {};
    for (std::size_t i = 0; i + kStep + kAhead <= entries.size(); i += kStep) {
#pragma GCC unroll 12
      for (int k = 0; k < kChains; ++k) {
        Vec x;
        std::memcpy(&x, &entries[i + k * kLanes], sizeof x);
        __builtin_prefetch(&entries[i + k * kLanes + kAhead], 0, 2);
        sums[k] += x;
      }
    }
    keep(sums);
  }
};

TARGET("avx512f") void spin_avx512(double count) { Loops<Eight>::spin(count); }
TARGET("avx2,fma") void spin_avx2(double count) { Loops<Four>::spin(count); }
TARGET("avx512f") void read_avx512(const std::vector<double>& entries) {
  Loops<Eight>::read(entries);
}
TARGET("avx2,fma") void read_avx2(const std::vector<double>& entries) {
  Loops<Four>::read(entries);
}

}  // namespace

std::vector<double> gaussian(john::Index count) {
  std::mt19937_64 generator(0);
  std::normal_distribution<double> normal;
  std::vector<double> entries(count);
  for (double& entry : entries) entry = normal(generator);
  return entries;
}

void read_all(const std::vector<double>& entries) {
  const std::string best = john::kernel();
  if (best == "avx512") return read_avx512(entries);
  return best == "avx2" ? read_avx2(entries) : Loops<Two>::read(entries);
}

void multiply_add(const std::string& instruction_set, double count) {
  if (instruction_set == "avx512") return spin_avx512(count);
  return instruction_set == "avx2" ? spin_avx2(count) : Loops<Two>::spin(count);
}

}  // namespace micro
