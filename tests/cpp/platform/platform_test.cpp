#include "platform/platform.hpp"

#include <doctest/doctest.h>

#include <cstdint>
#include <thread>
#include <vector>

#if defined(__x86_64__) && !defined(_MSC_VER)
TEST_CASE("the compiler's runtime finds the same instruction set") {
  using john::platform::Vectors;
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
  const Vectors widest = john::platform::widest_vectors();
  CHECK((widest >= Vectors::avx2) == avx2);
  CHECK((widest == Vectors::avx512) == avx512);
}
#endif

TEST_CASE("the system tells its memory in bytes, and its processors") {
  CHECK(john::platform::allowed_memory() > 1e8);
  CHECK(john::platform::allowed_memory() < 1e15);
  CHECK(john::platform::allowed_processors() >= 1);
  CHECK(john::platform::allowed_processors() <= std::thread::hardware_concurrency());
}

TEST_CASE("blocks of any size start on a cache line") {
  for (const std::size_t bytes : {1, 100, 3 << 20}) {
    void* block = john::platform::allocate(bytes);
    CHECK(reinterpret_cast<std::uintptr_t>(block) % john::platform::kCacheLine == 0);
    john::platform::deallocate(block, bytes);
  }
}

TEST_CASE("each thread has its own object, which is whole when it is destroyed") {
  static std::vector<int> destroyed;
  struct Marked {
    std::vector<int> marks;
    ~Marked() { destroyed.insert(destroyed.end(), marks.begin(), marks.end()); }
  };
  for (const int mark : {1, 2}) {
    std::thread([mark] {
      CHECK(john::platform::thread_own<Marked>()->marks.empty());
      john::platform::thread_own<Marked>()->marks.assign(2, mark);
    }).join();
  }
  CHECK(destroyed == std::vector<int>{1, 1, 2, 2});
}
