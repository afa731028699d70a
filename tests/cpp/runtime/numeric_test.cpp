#include "runtime/numeric.hpp"

#include <doctest/doctest.h>

#include <random>

TEST_CASE("a compensated product of whole numbers loses no bit") {
  std::mt19937_64 generator(1);
  int wrong = 0;
  for (int trial = 0; trial < 10000; ++trial) {
    const std::uint64_t a = generator() >> 11, b = generator() >> 11;
    double high = 0, low = 0;
    john::detail::add_product(static_cast<double>(a), static_cast<double>(b), high, low);
    // The last 64 bits of the product settle `low`, which is far smaller.
    const std::uint64_t found = static_cast<std::uint64_t>(std::fmod(high, 0x1p64)) +
                                static_cast<std::uint64_t>(static_cast<std::int64_t>(low));
    wrong += found != a * b ? 1 : 0;
  }
  CHECK(wrong == 0);
}
