"""Leverage scores by routes that share nothing with the library: long double, and rationals."""

from fractions import Fraction

import numpy as np
import scipy.linalg

LONG = np.longdouble
A_STAR = np.array([[2.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]])


def independent_columns(a):
    """A basis of the column space, as a selection of columns."""
    sizes = np.abs(a).max(axis=0)
    scaled = a / np.where(sizes > 0, sizes, 1)
    order = scipy.linalg.qr(scaled, mode="r", pivoting=True)[1]
    return a[:, np.sort(order[: np.linalg.matrix_rank(scaled)])]


def long_scores(a, weights):
    """By Gram-Schmidt in the weighted inner product, twice over. Good to about cond * 1e-19."""
    weights = np.asarray(weights, LONG)
    support = np.flatnonzero(weights)
    p = weights[support] / weights.sum()
    columns = np.array(np.asarray(a).T, LONG, order="C")
    # Exactly, so that squares stay in range where a long double is only a double.
    columns = np.ldexp(columns, -np.frexp(np.abs(columns).max(axis=1, keepdims=True))[1])
    for j, column in enumerate(columns):
        for _ in range(2):
            column -= (columns[:j, support] @ (p * column[support])) @ columns[:j]
        column /= np.sqrt(p @ column[support] ** 2)
    return (columns**2).sum(axis=0)


def long_eps(a, weights):
    return float(long_scores(a, weights).max() / a.shape[1] - 1)


def is_within(a, weights, eps):
    """Where a long double is only a double, as on Windows, rationals settle what it cannot."""
    scores = long_scores(a, weights)
    doubtful = scores / a.shape[1] - 1 > eps
    if not doubtful.any() or np.finfo(LONG).eps < np.finfo(float).eps:
        return not doubtful.any() and np.isfinite(scores).all()
    rows = doubtful | (weights > 0)
    return exact_eps(a[rows], weights[rows]) <= eps


def rational(a):
    return np.vectorize(lambda x: x if type(x) is Fraction else Fraction(float(x)), "O")(a)


def exact_scores(a, weights, variance_weights=1):
    """In rational arithmetic, for small matrices of full rank."""
    rows, w = rational(a), rational(variance_weights)
    p = np.array([Fraction(float(w)) for w in weights])
    p /= p.sum()
    d = rows.shape[1]
    table = np.hstack([(rows.T * (p * w)) @ rows, rows.T])
    for j in range(d):
        table[j] /= table[j, j]
        for i in range(d):
            if i != j:
                table[i] -= table[i, j] * table[j]
    return w * (rows.T * table[:, d:]).sum(axis=0)


def exact_eps(a, weights, variance_weights=1):
    return max(exact_scores(a, weights, variance_weights)) / a.shape[1] - 1


def conditioned(rng, n, d, condition):
    """Gaussian rows under a rotated squeeze, which no scaling of the columns can undo."""
    rotation = np.linalg.qr(rng.normal(size=(d, d)))[0]
    return rng.normal(size=(n, d)) * np.geomspace(1, 1 / condition, d) @ rotation


def assert_certified(a, solution, eps):
    """The solution is a design, has converged, and its eps is true."""
    weights = solution.weights
    assert solution.status == "converged"
    assert weights.min() >= 0
    assert abs(weights.sum() - 1) < 1e-14
    np.testing.assert_array_equal(np.flatnonzero(weights), solution.support)
    assert solution.eps <= eps
    assert is_within(np.asarray(a), weights, solution.eps)


def assert_fits(e, a, lower, upper):
    """The ellipsoid, as it is stored, is inside lower <= A x <= upper in rational arithmetic."""
    center, order, factor, *_ = e._parts
    for row, low, high in zip(a, *np.broadcast_arrays(lower, upper, a[:, 0])[:2], strict=True):
        reach = [Fraction(row[j]) for j in order]  # Becomes F^-T a.
        for i in reversed(range(len(row))):
            later = sum(Fraction(factor[k, i]) * reach[k] for k in range(i + 1, len(row)))
            reach[i] = (reach[i] - later) / Fraction(factor[i, i])
        middle = sum(Fraction(x) * Fraction(c) for x, c in zip(row, center, strict=True))
        for sign, bound in ((-1, low), (1, high)):
            if np.isfinite(bound):
                room = sign * (Fraction(float(bound)) - middle)
                assert room >= 0
                assert sum(x * x for x in reach) <= room**2
