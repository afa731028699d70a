#include "region/terms.hpp"

#include <numeric>
#include <sstream>

#include "john/error.hpp"
#include "linalg/eigen.hpp"
#include "linalg/gram.hpp"

namespace john::detail {

RegionTerms::RegionTerms(const Domain& domain, const RegionModel& model)
    : domain_(domain), model_(model), reads_(model.reads) {
  if (model.cols < 1 || !model.rows) throw InputError("the model must have terms, and give rows");
  if (reads_.empty()) {
    std::vector<Index> all(domain.size());
    std::iota(all.begin(), all.end(), 0);
    reads_.assign(model.cols, all);
  }
  if (length(reads_) != model.cols) throw InputError("reads must have one list for each term");
  if (!model.column_names.empty() && length(model.column_names) != model.cols)
    throw InputError("there must be one name per column");
  for (std::vector<Index>& axes : reads_) {
    std::sort(axes.begin(), axes.end());
    axes.erase(std::unique(axes.begin(), axes.end()), axes.end());
    if (!axes.empty() && (axes.front() < 0 || axes.back() >= domain.size()))
      throw InputError("a term reads a factor that the region does not have");
  }
}

void RegionTerms::try_to_expand(Context& context) {
  const Buffer<double> points = probe_points(domain_);
  const std::vector<double> terms = ask(points.data(), length(points) / domain_.size());
  if (auto found = expand(domain_, points, terms, reads_, context))
    expansion_.emplace(std::move(*found));
}

bool RegionTerms::is_multilinear() const {
  for (Index j = 0; j < domain_.size() && expansion_; ++j) {
    const Axis& axis = domain_.axes[j];
    if (axis.is_continuous() && (axis.is_tied || expansion_->functions.degree(j) > 1)) return false;
  }
  return expansion_.has_value();
}

Index RegionTerms::readers(Index axis) const {
  return std::count_if(reads_.begin(), reads_.end(), [&](const std::vector<Index>& axes) {
    return std::binary_search(axes.begin(), axes.end(), axis);
  });
}

std::vector<double> RegionTerms::ask(const double* points, Index count) const {
  std::vector<double> rows(count * cols());
  model_.rows(domain_.settings_at(points, count).data(), count, rows.data());
  return rows;
}

std::vector<double> RegionTerms::ask_within(const double* points, Index count) const {
  std::vector<double> rows = ask(points, count);
  const Index at =
      std::find_if(rows.begin(), rows.end(), [](double x) { return !std::isfinite(x); }) -
      rows.begin();
  if (at == length(rows)) return rows;
  std::ostringstream message;
  message << "the term ";
  if (model_.column_names.empty()) {
    message << at % cols();
  } else {
    message << '\'' << model_.column_names[at % cols()] << '\'';
  }
  const char* joint = " is not finite in the region, at (";
  for (const double setting : domain_.settings_at(points + at / cols() * domain_.size(), 1))
    message << std::exchange(joint, ", ") << setting;
  throw InputError(message.str() + ")");
}

std::vector<double> RegionTerms::rows_at(const double* points, Index count,
                                         Context& context) const {
  if (!expansion_) return ask_within(points, count);
  return products(expansion_->features_at(points, count), expansion_->coefficients.transposed(),
                  context)
      .row_major();
}

bool RegionTerms::holds_at(const double* points, Index count, Context& context) const {
  constexpr double kSame = 1e-11;
  if (!expansion_ || model_.is_polynomial) return true;
  const std::vector<double> asked = ask_within(points, count),
                            own = rows_at(points, count, context);
  const Buffer<double> sizes = squared_norms(expansion_->coefficients.transposed());
  for (Index k = 0; k < length(own); ++k) {
    if (!(std::abs(asked[k] - own[k]) <= kSame * std::sqrt(sizes[k % cols()]))) return false;
  }
  return true;
}

std::vector<double> RegionTerms::averaged(const Sampler& sampler, Context& context) const {
  constexpr Index kPoints = 16384;
  if (expansion_) return average_rows(domain_, sampler, *expansion_, context).row_major();
  const WeightedPoints sample = sampler.draw(kPoints, Sampler::Spread::kronecker, context);
  const Index count = length(sample.weights);
  std::vector<double> rows = ask_within(sample.points.data(), count);
  for (Index k = 0; k < length(rows); ++k)
    rows[k] *= std::sqrt(real(count) * sample.weights[k / cols()]);
  return rows;
}

}  // namespace john::detail

namespace john {

std::vector<double> probe_settings(const Region& region) {
  const Resources resources;
  detail::Context context(resources);
  const detail::Domain domain(region);
  const detail::Sampler sampler(domain, context);
  auto points =
      domain.is_discrete() ? sampler.enumerate(detail::kMostListed, context) : std::nullopt;
  if (!points) {
    sampler.draw(1, detail::Sampler::Spread::random, context);
    points = detail::probe_points(domain);
  }
  return domain.settings_at(points->data(), detail::length(*points) / domain.size());
}

std::vector<double> sample_settings(const Region& region, Index count) {
  if (count < 1) throw InputError("count must be at least 1");
  const Resources resources;
  detail::Context context(resources);
  const detail::Domain domain(region);
  context.require(24 * detail::real(count) * detail::real(domain.size() + 1), "the sample");
  const detail::WeightedPoints sample =
      detail::Sampler(domain, context).draw(count, detail::Sampler::Spread::random, context);
  return domain.settings_at(sample.points.data(), detail::length(sample.weights));
}

}  // namespace john
