"""How precise a design's estimates are, as text."""

import math

import numpy as np

from .._types import Floats

_MOST_CORRELATIONS = 3
# A correlation below this prints as zero.
_LEAST_CORRELATION = 5e-4


def _correlations(terms: list[str], covariance: Floats) -> list[str]:
    """The intercept is left out, as its correlations only tell where the factors' zeros are."""
    kept = [
        k for k, term in enumerate(terms) if term != "Intercept" and covariance[k, k] < math.inf
    ]
    errors = np.sqrt(covariance[kept, kept])
    table = np.triu(covariance[np.ix_(kept, kept)] / errors / errors[:, None], 1)
    worst = np.argsort(-abs(table).round(9), axis=None, kind="stable")[:_MOST_CORRELATIONS]
    return [
        f"{table[i, j]:+.3f}  {terms[kept[i]]} with {terms[kept[j]]}"
        for i, j in (divmod(place, len(kept)) for place in worst)
        if abs(table[i, j]) >= _LEAST_CORRELATION
    ]


def precision_lines(
    terms: list[str], covariance: Floats, log_det: float, mean_variance: float, runs: int
) -> list[str]:
    variances, width = covariance.diagonal(), max(map(len, [*terms, "term"]))
    with np.errstate(over="ignore"):
        d_value = np.exp(log_det / len(terms)) / runs
    errors = [f"{math.sqrt(v):.4g}" if v < math.inf else "not estimable" for v in variances]
    return [
        f"D-value    {d_value:.8g}, det(M / runs)^(1 / terms)",
        f"A-value    {variances.sum():.8g}, the sum of the terms' variances",
        f"I-value    {mean_variance:.8g}, the mean variance of prediction",
        "",
        f"{'term':<{width}}  standard error, if a run's is 1",
        *(f"{term:<{width}}  {error}" for term, error in zip(terms, errors, strict=True)),
        "",
        "worst correlations of the estimates",
        *(_correlations(terms, covariance) or ["none"]),
    ]
