// What the process may use of the machine.
#pragma once

namespace john::detail {

// The processors that the calling thread may run on.
int available_processors();

// Bytes: the least of physical memory, the container's limit and the address-space limit.
double available_memory();

}  // namespace john::detail
