// Chooses the instruction set, once, at first use.
#include <cstdlib>
#include <string>
#include <string_view>

#include "john/error.hpp"
#include "john/kernel.hpp"
#include "kernels/kernels.hpp"
#include "platform/platform.hpp"

namespace john::kernels {

namespace portable {
extern const Table kTable;
}
#ifdef JOHN_X86
namespace avx2 {
extern const Table kTable;
}
namespace avx512 {
extern const Table kTable;
}
#endif

namespace {

const Table& choose() {
  const char* setting = std::getenv("JOHN_ELLIPSOID_KERNEL");
  const std::string_view ceiling = setting != nullptr && *setting != '\0' ? setting : "avx512";
  if (ceiling != "avx512" && ceiling != "avx2" && ceiling != "portable") {
    throw InputError("JOHN_ELLIPSOID_KERNEL must be avx512, avx2 or portable, not '" +
                     std::string(ceiling) + "'");
  }
  int level = 0;
  while (supported(level)->name != ceiling && supported(level + 1) != nullptr) ++level;
  return *supported(level);
}

}  // namespace

const Table* supported(int level) {
#ifdef JOHN_X86
  static const platform::Vectors widest = platform::widest_vectors();
  if (level == 2 && widest >= platform::Vectors::avx512) return &avx512::kTable;
  if (level == 1 && widest >= platform::Vectors::avx2) return &avx2::kTable;
#endif
  return level == 0 ? &portable::kTable : nullptr;
}

const Table& active() {
  static const Table& table = choose();
  return table;
}

}  // namespace john::kernels

const char* john::kernel() { return kernels::active().name; }
