#include "exact/swap_table.hpp"

#include "linalg/eigen.hpp"

namespace john::detail {

SwapTable::SwapTable(const Aim& aim, Index slices, Index width)
    : aim_(aim),
      width_(padded(width)),
      rows_(Panels::filled(slices * width_, aim.cols(), 0)),
      images_(slices * width_, aim.criterion.is_determinant() ? 2 : 4),
      first_(slices * width_),
      second_(slices * width_),
      slice_states_(slices) {
  constexpr Index kMostKept = 1 << 21;
  run_states_.resize(aim.runs * width_ <= kMostKept ? aim.runs : 1);
  first_cross_.resize(length(run_states_) * width_);
  second_cross_.resize(length(run_states_) * width_);
}

void SwapTable::fill(Index slice, const Panels& rows, Index first, Index count, Index block) {
  std::copy_n(rows.data(first), padded(count) * rows.cols(), rows_.data(slice * width_));
  aim_.place_in(block, rows_, slice * width_, count);
  slice_states_[slice] = {count};
}

// A row f + s has the form f^T A f + 2 s^T A f + s^T A s. Returns false if the s are not sparse.
bool SwapTable::measure_sparsely(const Inverses& inverses, const Buffer<double>& run, Index slice,
                                 Chain& chain) {
  constexpr Index kLeastCols = 48, kSparsity = 5;
  const Index top = slice * width_, count = slice_states_[slice].count, d = rows_.cols();
  if (d < kLeastCols) return false;
  Buffer<Index> starts{0}, places(d * count / kSparsity + d);
  Buffer<double> steps(places.size());
  for (Index i = 0, size = 0; i < count; ++i) {
    const double* row = &rows_(top + i, 0);
    for (Index j = 0; j < d; ++j) {
      places[size] = j;
      steps[size] = row[j * kPanel] - run[j];
      size += steps[size] != 0 ? 1 : 0;
    }
    if (size * kSparsity > (i + 1) * d) return false;
    starts.push_back(size);
  }
  const auto measure = [&](const Panels& matrix, double* forms) {
    const Buffer<double> image = times(matrix, run.data());
    std::fill_n(forms, padded(count), vec(image).dot(vec(run)));
    for (Index i = 0; i < count; ++i) {
      for (Index a = starts[i]; a < starts[i + 1]; ++a) {
        const double* row = matrix.data(places[a] / kPanel * kPanel) + places[a] % kPanel;
        double sum = image[places[a]] + steps[a] * row[places[a] * kPanel] / 2;
        for (Index b = starts[i]; b < a; ++b) sum += steps[b] * row[places[b] * kPanel];
        forms[i] += 2 * steps[a] * sum;
      }
    }
    chain.spend(real(d) * real(d + 6 * count) / 3 +
                2 * std::pow(real(starts.back()), 2) / real(count));
  };
  measure(inverses.first(), &first_[top]);
  if (inverses.has_second()) measure(inverses.second(), &second_[top]);
  return true;
}

void SwapTable::update_slice(const Inverses& inverses, const Panels& runs, Index run, Index slice,
                             Chain& chain) {
  SliceState& state = slice_states_[slice];
  if (state.age == inverses.age()) return;
  const kernels::Table& kernel = kernels::active();
  const Index top = slice * width_, count = state.count, d = rows_.cols();
  state.has_images = state.age + 1 == inverses.age();
  state.age = inverses.age();
  if (state.has_images) {
    kernel.products(rows_.data(top), count, inverses.directions().data(), images_.cols(), d,
                    images_.data(top));
    kernel.revise_forms(inverses.kind(), images_.data(top), count, &first_[top], &second_[top]);
    chain.spend(real(padded(count)) * (real(d) * real(4 + images_.cols()) / 20 + 1) + 60);
    return;
  }
  if (measure_sparsely(inverses, row_of(runs, run), slice, chain)) return;
  Panels mapped(count, d);
  const auto measure = [&](const Panels& matrix, double* forms) {
    kernel.products(rows_.data(top), count, matrix.data(), d, d, mapped.data());
    write_row_products(rows_.data(top), mapped.data(), count, d, forms);
    chain.spend(real(padded(count)) * 3 * triangle_work(d) + 100);
  };
  measure(inverses.first(), &first_[top]);
  if (inverses.has_second()) measure(inverses.second(), &second_[top]);
}

void SwapTable::catch_up(const Inverses& inverses, const Panels& runs, RunState& state,
                         kernels::Swaps& swaps, Chain& chain) {
  if (std::exchange(run_images_age_, inverses.age()) != inverses.age()) {
    run_images_ = products(runs, inverses.directions(), chain.context);
    chain.spend(real(runs.size()) / 3 + 100);
  }
  double* on = swaps.run_images;
  for (Index c = 0; c < run_images_.cols(); ++c) on[c] = run_images_(state.run, c);
  state.first += on[0] * on[0] - on[1] * on[1];
  state.second += inverses.kind() == kernels::Merit::trace ? 2 * (on[0] * on[2] + on[1] * on[3])
                                                           : on[2] * on[2] - on[3] * on[3];
}

void SwapTable::measure_run(const Inverses& inverses, const Panels& runs, Index slice,
                            RunState& state, const kernels::Swaps& swaps, Chain& chain) {
  const Buffer<double> f = row_of(runs, state.run);
  const Index d = rows_.cols();
  const auto measure = [&](const Panels& matrix, double* crosses) {
    const Buffer<double> image = times(matrix, f.data());
    kernels::active().apply(rows_.data(slice * width_), swaps.rows, d, image.data(), crosses);
    chain.spend(real(d) * real(d + swaps.rows) / 4 + 150);
    return vec(image).dot(vec(f));
  };
  state.first = measure(inverses.first(), swaps.first_cross);
  if (inverses.has_second()) state.second = measure(inverses.second(), swaps.second_cross);
}

double SwapTable::rate(const Inverses& inverses, const Panels& runs, Index run, Index slice,
                       double least_ratio, double* gains, Chain& chain) {
  update_slice(inverses, runs, run, slice, chain);
  const SliceState& own = slice_states_[slice];
  const Index top = slice * width_, slot = length(run_states_) > 1 ? run : 0;
  kernels::Swaps swaps{};
  swaps.merit = inverses.kind();
  swaps.rows = own.count;
  swaps.first = &first_[top];
  swaps.second = &second_[top];
  swaps.first_cross = &first_cross_[slot * width_];
  swaps.second_cross = &second_cross_[slot * width_];
  RunState& state = run_states_[slot];
  const Index behind = std::exchange(state.run, run) == run ? inverses.age() - state.age : 2;
  if (behind == 1 && own.has_images) {
    swaps.images = images_.data(top);
    catch_up(inverses, runs, state, swaps, chain);
  } else if (behind > 0) {
    measure_run(inverses, runs, slice, state, swaps, chain);
  }
  state.age = inverses.age();
  swaps.run_first = state.first;
  swaps.run_second = state.second;
  swaps.trace = inverses.trace();
  swaps.least_ratio = least_ratio;
  chain.spend(real(padded(own.count)) * (inverses.has_second() ? 3 : 1.25) + 100);
  return kernels::active().swap_gains(swaps, gains);
}

}  // namespace john::detail
