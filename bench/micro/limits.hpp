// What this machine can do at best on one thread, and what the benchmarks share.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "john/matrix_view.hpp"

namespace micro {

// Standard normal numbers.
std::vector<double> gaussian(john::Index count);

// Reads every entry once, with the widest vectors that the processor has.
void read_all(const std::vector<double>& entries);

// Performs about `count` independent multiply-adds with the vectors of an instruction set.
void multiply_add(const std::string& instruction_set, double count);

template <class Work>
double seconds_of(const Work& work) {
  const auto begun = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - begun).count();
}

}  // namespace micro
