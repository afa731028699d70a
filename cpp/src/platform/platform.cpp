#include "platform/platform.hpp"

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <limits>
#include <thread>

#ifdef _WIN32
#ifndef NOMINMAX
#define NOMINMAX
#endif
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#else
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#endif
#ifdef __linux__
#include <sched.h>
#endif
#ifdef JOHN_X86
#include <cpuid.h>
#endif

namespace john::platform {

// __builtin_cpu_supports would need a runtime library that clang-cl does not link.
Vectors widest_vectors() {
#ifdef JOHN_X86
  const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  unsigned a = 0, b = 0, c = 0, d = 0;
  if (__get_cpuid(1, &a, &b, &c, &d) == 0 || !has(c, bit_OSXSAVE | bit_AVX | bit_FMA)) {
    return Vectors::portable;
  }
  // The bits of XCR0 for the SSE and AVX registers, and for the masks and halves of AVX-512.
  constexpr unsigned kSavesAvx = 0x06, kSavesAvx512 = 0xE0;
  unsigned saved = 0;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (__get_cpuid_count(7, 0, &a, &b, &c, &d) != 0 && has(saved, kSavesAvx) && has(b, bit_AVX2)) {
    const bool wide = has(saved, kSavesAvx512) && has(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL);
    return wide ? Vectors::avx512 : Vectors::avx2;
  }
#endif
  return Vectors::portable;
}

void pause() {
#ifdef JOHN_X86
  __asm__ volatile("pause");
#elif defined(__aarch64__)
  __asm__ volatile("yield");
#endif
}

int allowed_processors() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#elif defined(_WIN32)
  // The mask is empty if the process has threads in several groups of processors.
  DWORD_PTR allowed = 0, all = 0;
  if (GetProcessAffinityMask(GetCurrentProcess(), &allowed, &all) != 0 && allowed != 0) {
    return static_cast<int>(std::bitset<64>(allowed).count());
  }
#endif
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

double allowed_memory() {
  double least = std::numeric_limits<double>::infinity();
  const auto allow = [&](auto bytes) { least = std::min(least, static_cast<double>(bytes)); };
#ifdef _WIN32
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof status;
  if (GlobalMemoryStatusEx(&status) != 0) {
    allow(std::min(status.ullTotalPhys, status.ullTotalVirtual));
  }
  // Containers and schedulers put a process in a job.
  JOBOBJECT_EXTENDED_LIMIT_INFORMATION job{};
  if (QueryInformationJobObject(nullptr, JobObjectExtendedLimitInformation, &job, sizeof job,
                                nullptr) != 0) {
    const DWORD flags = job.BasicLimitInformation.LimitFlags;
    if ((flags & JOB_OBJECT_LIMIT_PROCESS_MEMORY) != 0) allow(job.ProcessMemoryLimit);
    if ((flags & JOB_OBJECT_LIMIT_JOB_MEMORY) != 0) allow(job.JobMemoryLimit);
  }
#else
  const std::int64_t pages = sysconf(_SC_PHYS_PAGES);
  if (pages > 0) allow(pages * sysconf(_SC_PAGESIZE));
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) allow(limit.rlim_cur);
  }
#endif
  return least;
}

namespace {

#ifdef MADV_HUGEPAGE
constexpr std::size_t kHugePage = std::size_t{1} << 21;
#else
constexpr std::size_t kHugePage = kCacheLine;  // There are none to align to.
#endif

std::align_val_t alignment(std::size_t bytes) {
  return std::align_val_t{bytes >= kHugePage ? kHugePage : kCacheLine};
}

}  // namespace

void* allocate(std::size_t bytes) {
  void* block = ::operator new(bytes, alignment(bytes));
#ifdef MADV_HUGEPAGE
  // Faulting in small pages would cost as much as the pass that fills them.
  if (bytes >= kHugePage) madvise(block, bytes, MADV_HUGEPAGE);
#endif
  return block;
}

void deallocate(void* block, std::size_t bytes) noexcept {
  ::operator delete(block, alignment(bytes));
}

#ifdef __MINGW32__

ThreadSlot::ThreadSlot(void (*close)(void*)) : index_(FlsAlloc(close)) {
  // `close` must stay loaded for as long as any thread may end.
  HMODULE module = nullptr;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     reinterpret_cast<LPCWSTR>(close), &module);
}

void* ThreadSlot::get() const { return FlsGetValue(index_); }
bool ThreadSlot::set(void* value) const { return FlsSetValue(index_, value) != 0; }

#endif

}  // namespace john::platform
