#include "check.hpp"

#include <cstdio>
#include <stdexcept>
#include <utility>
#include <vector>

namespace {

std::vector<std::pair<const char*, void (*)()>>& tests() {
  static std::vector<std::pair<const char*, void (*)()>> all;
  return all;
}

}  // namespace

bool check::add(const char* name, void (*test)()) {
  tests().emplace_back(name, test);
  return true;
}

void check::expect(bool holds, const char* text, const char* file, int line) {
  if (!holds) throw std::logic_error(file + (":" + std::to_string(line)) + ": " + text);
}

int main() {
  int passed = 0, failed = 0;
  for (const auto& [name, test] : tests()) {
    try {
      test();
      ++passed;
    } catch (const std::exception& error) {
      std::printf("FAILED %s: %s\n", name, error.what());
      ++failed;
    }
  }
  std::printf("%d passed, %d failed\n", passed, failed);
  return failed == 0 && passed > 0 ? 0 : 1;
}
