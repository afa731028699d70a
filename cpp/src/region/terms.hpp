// A caller's model on a region: through its expansion if it has one, and otherwise by asking.
#pragma once

#include "region/expansion.hpp"

namespace john::detail {

// A region of discrete factors with at most so many points is searched as a list.
constexpr Index kMostListed = 8192;

class RegionTerms {
 public:
  // The arguments must outlive it. Throws InputError if the model is not valid.
  RegionTerms(const Domain& domain, const RegionModel& model);

  void try_to_expand(Context& context);
  // Null if there is none.
  const Expansion* expansion() const { return expansion_ ? &*expansion_ : nullptr; }
  Index cols() const { return model_.cols; }
  // Whether they are linear in each continuous factor, and none of those is tied.
  bool is_multilinear() const;
  // How many terms read an axis.
  Index readers(Index axis) const;

  // The model's rows, one after the other. Beyond the region they need not be finite.
  std::vector<double> ask(const double* points, Index count) const;
  // The same within it. Throws InputError, with the settings, if one is not finite.
  std::vector<double> ask_within(const double* points, Index count) const;
  std::vector<double> rows_at(const double* points, Index count, Context& context) const;
  // Whether the expansion has what the model gives.
  bool holds_at(const double* points, Index count, Context& context) const;
  // Rows whose outer products have the mean that the terms' have over the region.
  std::vector<double> averaged(const Sampler& sampler, Context& context) const;

 private:
  const Domain& domain_;
  const RegionModel& model_;
  std::vector<std::vector<Index>> reads_;
  std::optional<Expansion> expansion_;
};

}  // namespace john::detail
