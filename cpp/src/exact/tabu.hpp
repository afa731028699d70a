// Two ways to take a walk: downhill, and on through local optima.
#pragma once

#include "exact/walk.hpp"

namespace john::detail {

// Gives each run in turn its best option, and interchanges runs between blocks, until nothing
// gains. It records the design in `best`, and does not heed the time limit until it has one.
void descend(Walk& walk, Sheet& best);

// The work that a chain may spend on one stage. Most get little, and a few get much.
Work share_of(Work budget, const Chain& chain);

// Descends, and goes on by tabu search (Glover, "Tabu Search, Part I"): it takes the best option
// of any run, even at a loss, and bars the way back for a while. That ends at the merit `enough`,
// after a long time without a record, or after a share of the `budget`. The last two grow for some
// chains.
Sheet explore(Walk& walk, double enough, Work budget);

}  // namespace john::detail
