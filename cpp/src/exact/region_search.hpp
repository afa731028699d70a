// What a chain does in a region.
#pragma once

#include "exact/region_space.hpp"

namespace john::detail {

class RegionSearch {
 public:
  // Both must outlive it. Its strategy refers to it.
  RegionSearch(const RunPlan& plan, const RegionSpace& space);
  RegionSearch(const RegionSearch&) = delete;
  RegionSearch& operator=(const RegionSearch&) = delete;

  const Strategy& strategy() const { return strategy_; }
  // With their contrasts.
  Panels rows_of(const Sheet& sheet, Chain& chain) const;

 private:
  Sheet judged(Sheet sheet, Chain& chain) const;
  Sheet run(Chain& chain) const;
  Sheet tidied(Sheet sheet, Chain& chain) const;
  Sheet finish(const Sheet& sheet, Chain& chain) const;

  const Aim& aim_;
  const RegionSpace& space_;
  Strategy strategy_;
  bool polishes_;
};

}  // namespace john::detail
