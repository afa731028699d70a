// What the process may use of the machine.
#pragma once

#include <string>

namespace john::detail {

// The least of the processors that the calling thread may run on, the quota of its control groups,
// and the number that the environment asks for.
int available_processors();

// Bytes: the least of physical memory, the control groups' limits and the process's own.
double available_memory();

// The tightest limits of a Linux process's control groups and all their ancestors, in either
// version of the hierarchy. Each is infinite if there is none.
struct GroupLimits {
  double bytes;
  double processors;
};
// `root` is put before every path that is read.
GroupLimits group_limits(const std::string& root = "");

// The threads that OpenMP's variables ask for, or failing those, a BLAS's. Infinite if none does.
double threads_in_environment();

}  // namespace john::detail
