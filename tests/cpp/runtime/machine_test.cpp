// The limits of control groups, on copies of the files that Linux shows, and of the environment.
#include "runtime/machine.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>

#ifdef __linux__

namespace {

john::detail::GroupLimits limits_given(const std::map<std::string, std::string>& files) {
  std::string root = std::filesystem::temp_directory_path() / "groups-XXXXXX";
  REQUIRE(mkdtemp(root.data()) != nullptr);
  for (const auto& [name, content] : files) {
    std::filesystem::create_directories(std::filesystem::path(root + name).parent_path());
    std::ofstream(root + name) << content << '\n';
  }
  const john::detail::GroupLimits found = john::detail::group_limits(root);
  std::filesystem::remove_all(root);
  return found;
}

}  // namespace

TEST_CASE("the tightest of nested groups binds") {
  const auto found = limits_given({
      {"/proc/self/cgroup", "0::/slurm/job:7/step"},
      {"/proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw"},
      {"/sys/fs/cgroup/slurm/memory.max", "9000"},
      {"/sys/fs/cgroup/slurm/cpu.max", "250000 100000"},
      {"/sys/fs/cgroup/slurm/job:7/memory.max", "4000"},
      {"/sys/fs/cgroup/slurm/job:7/step/memory.max", "max"},
      {"/sys/fs/cgroup/slurm/job:7/step/cpu.max", "max 100000"},
      {"/sys/fs/cgroup/slurm/other/memory.max", "1"},
  });
  CHECK(found.bytes == 4000);
  CHECK(found.processors == 2.5);
}

TEST_CASE("the first version of the groups is read below a container's own root") {
  const auto found = limits_given({
      {"/proc/self/cgroup", "5:cpuset:/wrong\n4:memory:/docker/1/inner\n3:cpu,cpuacct:/docker/1"},
      {"/proc/self/mountinfo",
       "1 0 0:1 /docker/1 /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"
       "2 0 0:2 /docker/1 /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct"},
      {"/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712"},
      {"/sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "5000"},
      {"/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000"},
      {"/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000"},
  });
  CHECK(found.bytes == 5000);
  CHECK(found.processors == 0.5);
}

TEST_CASE("a system without groups has no limits from them") {
  CHECK(std::isinf(limits_given({}).bytes));
  CHECK(std::isinf(limits_given({{"/proc/self/mountinfo", " - cgroup2 "}}).processors));
}

#endif

TEST_CASE("OpenMP's variables come before a BLAS's") {
  const auto set = [](const char* name, const char* value) {
#ifdef _WIN32
    _putenv_s(name, value);
#else
    setenv(name, value, 1);
#endif
  };
  const auto threads_given = [&](const char* omp, const char* blas, const char* limit) {
    set("OMP_NUM_THREADS", omp);
    set("OPENBLAS_NUM_THREADS", blas);
    set("OMP_THREAD_LIMIT", limit);
    return john::detail::threads_in_environment();
  };
  CHECK(threads_given("", "3", "") == 3);
  CHECK(threads_given("nonsense", "3", "0") == 3);
  CHECK(threads_given("8", "1", "6") == 6);
  CHECK(threads_given("4,2", "1", "") == 4);
}
