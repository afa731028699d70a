#include "runtime/machine.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <vector>

#include "platform/platform.hpp"
#include "runtime/numeric.hpp"

namespace john::detail {
namespace {

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> words(1);
  for (const char c : text) {
    if (c == separator) {
      words.emplace_back();
    } else {
      words.back() += c;
    }
  }
  return words;
}

std::vector<std::string> lines_of(const std::string& path) {
  std::vector<std::string> lines;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) lines.push_back(line);
  return lines;
}

// The whole number that a text starts with. Anything else, such as "max" or -1, is no limit.
double limit_in(const char* text) {
  const long long number = text != nullptr ? std::strtoll(text, nullptr, 10) : 0;
  return number > 0 ? static_cast<double>(number) : kInfinity;
}

double limit_at(const std::string& path, std::size_t word = 0) {
  const std::vector<std::string> lines = lines_of(path);
  const std::vector<std::string> words = split(lines.empty() ? "" : lines[0], ' ');
  return word < words.size() ? limit_in(words[word].c_str()) : kInfinity;
}

// The folders of the process's groups under one controller, and of their ancestors.
// A line of /proc/self/cgroup is "number:controllers:path", with no controllers in version 2.
// One of mountinfo is "id parent device root mount-point ... - type source options".
std::vector<std::string> group_folders(const std::string& root, const std::string& controller) {
  const auto lists_it = [&](const std::string& list) {
    return ("," + list + ",").find("," + controller + ",") != std::string::npos;
  };
  std::vector<std::string> folders;
  const std::vector<std::string> groups = lines_of(root + "/proc/self/cgroup");
  for (const std::string& line : lines_of(root + "/proc/self/mountinfo")) {
    const std::vector<std::string> mount = split(line, ' ');
    const bool unified = line.find(" - cgroup2 ") != std::string::npos;
    const bool own = line.find(" - cgroup ") != std::string::npos && lists_it(mount.back());
    if (mount.size() < 5 || !(unified || own)) continue;
    folders.push_back(root + mount[4]);
    for (const std::string& group : groups) {
      const std::vector<std::string> fields = split(group, ':');
      if (fields.size() < 3 || !(unified ? fields[1].empty() : lists_it(fields[1]))) continue;
      // A container may have mounted only the part of the hierarchy below its own group.
      const std::string path = group.substr(fields[0].size() + fields[1].size() + 2);
      const std::string mounted = mount[3] == "/" ? "" : mount[3];
      if (path.rfind(mounted + "/", 0) != 0) continue;
      for (const std::string& name : split(path.substr(mounted.size() + 1), '/')) {
        if (!name.empty()) folders.push_back(folders.back() + "/" + name);
      }
    }
  }
  return folders;
}

// Reading the groups takes as long as a solve that is just worth a second thread, so it is done
// once.
const GroupLimits& own_limits() {
  static const GroupLimits limits = group_limits();
  return limits;
}

}  // namespace

GroupLimits group_limits(const std::string& root) {
  GroupLimits least{kInfinity, kInfinity};
  for (const std::string& folder : group_folders(root, "memory")) {
    for (const char* name : {"/memory.max", "/memory.high", "/memory.limit_in_bytes"}) {
      least.bytes = std::min(least.bytes, limit_at(folder + name));
    }
  }
  const auto allow = [&](double quota, double period) {
    if (period < kInfinity) least.processors = std::min(least.processors, quota / period);
  };
  for (const std::string& folder : group_folders(root, "cpu")) {
    allow(limit_at(folder + "/cpu.max"), limit_at(folder + "/cpu.max", 1));
    allow(limit_at(folder + "/cpu.cfs_quota_us"), limit_at(folder + "/cpu.cfs_period_us"));
  }
  return least;
}

double threads_in_environment() {
  double asked = kInfinity;
  for (const char* name :
       {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"}) {
    if (asked == kInfinity) asked = limit_in(std::getenv(name));
  }
  return std::min(asked, limit_in(std::getenv("OMP_THREAD_LIMIT")));
}

int available_processors() {
  // Once, as OpenMP does: another thread may be changing the environment later.
  static const double most = std::min(threads_in_environment(), std::ceil(own_limits().processors));
  return static_cast<int>(std::min<double>(platform::allowed_processors(), most));
}

double available_memory() { return std::min(own_limits().bytes, platform::allowed_memory()); }

}  // namespace john::detail
