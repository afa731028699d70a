// Runs in different blocks change places.
#pragma once

#include "exact/walk.hpp"

namespace john::detail {

// Gives each run in turn its best interchange, if that gains. Returns whether any did.
bool interchange_runs(Walk& walk);

}  // namespace john::detail
