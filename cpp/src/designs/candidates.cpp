#include "designs/candidates.hpp"

#include "geometry/enclosing.hpp"

namespace john::detail {

Candidates::Candidates(MatrixView matrix, const double* weights, Index count,
                       std::vector<std::string> names)
    : Job(std::move(matrix)), names_(std::move(names)) {
  require_one_weight_per_row(count, rows_.count());
  if (!names_.empty() && length(names_) != rows_.cols()) {
    throw InputError("there must be one name per column");
  }
  if (count > 0) rows_ = rows_.weighted(weights);
}

Candidates::Candidates(const Model& model)
    : Candidates(model.matrix, model.variance_weights.data(), length(model.variance_weights),
                 model.column_names) {
  for (Index i = 0; i < length(model.variance_weights); ++i)
    require_weight(model.variance_weights[i], i);
}

Coreset::MakeJob Candidates::maker(const std::vector<std::string>& names) {
  return [&names](const Model& held) {
    return std::make_unique<Candidates>(held.matrix, held.variance_weights.data(),
                                        length(held.variance_weights), names);
  };
}

OptimalDesign result_of(const Candidates& candidates, const Outcome& outcome, Run& run) {
  OptimalDesign found{to_solution(candidates.rows(), outcome, run), {}};
  ellipsoid_of(outcome, 0, 1, found.unit_variance);
  return found;
}

std::string Candidates::name(Index column) const {
  return names_.empty() ? "column " + std::to_string(column) : "'" + names_[column] + "'";
}

void Candidates::require_span(const Span& span, const std::string& subject,
                              const std::string& sources) const {
  constexpr Index kMostNamed = 8;
  constexpr double kInvolved = 1e-8;  // Beside the largest term; smaller ones are rounding.
  if (span.dependent.empty()) return;
  std::string message =
      "the " + subject + " cannot be estimated from these candidates" + sources + ": ";
  if (rows_.count() < rows_.cols() && subject == "model" && sources.empty()) {
    message += "it has " + std::to_string(rows_.cols()) + " columns, and there are only " +
               std::to_string(rows_.count()) + " of them; ";
  }
  for (Index k = 0; k < std::min(length(span.dependent), kMostNamed); ++k) {
    Buffer<double> terms(span.rank(), 0.0);
    for (Index j = 0; j < span.rank(); ++j) {
      for (Index i = 0; i <= j; ++i) {
        terms[j] = std::max(terms[j], std::abs(span.combination(k, j) * span.basis.root()(i, j)));
      }
    }
    const double floor =
        terms.empty() ? 0 : kInvolved * *std::max_element(terms.begin(), terms.end());
    std::string others;
    for (Index j = 0; j < span.rank(); ++j) {
      if (terms[j] > floor) others += (others.empty() ? "" : ", ") + name(span.column(j));
    }
    message += (k > 0 ? "; " : "") + name(span.dependent[k]) +
               (others.empty() ? " is zero" : " is aliased with " + others);
  }
  if (length(span.dependent) > kMostNamed) {
    message += "; and " + std::to_string(length(span.dependent) - kMostNamed) + " more";
  }
  throw InputError(message);
}

}  // namespace john::detail
