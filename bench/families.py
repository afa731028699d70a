"""Seeded families of n x d test matrices, shared by the benchmarks and the tests."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]


def gaussian(n: int, d: int, seed: int = 0) -> Matrix:
    """Light tails: the support is a few rows far from the crowd."""
    return np.random.default_rng(seed).normal(size=(n, d))


def _radial(n: int, d: int, seed: int, lengths: Callable[[np.random.Generator], Matrix]) -> Matrix:
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(n, d))
    rows *= (lengths(rng) / np.sqrt(np.einsum("ij,ij->i", rows, rows)))[:, None]
    return rows


def sphere(n: int, d: int, seed: int = 0) -> Matrix:
    """All rows are contacts, and many designs are optimal."""
    return _radial(n, d, seed, lambda rng: np.ones(n))


def ball(n: int, d: int, seed: int = 0) -> Matrix:
    """Many rows are almost contacts."""
    return _radial(n, d, seed, lambda rng: rng.power(d, n))


def cauchy(n: int, d: int, seed: int = 0) -> Matrix:
    """Lengths that differ by orders of magnitude."""
    return _radial(n, d, seed, lambda rng: rng.standard_cauchy(n))


def clusters(n: int, d: int, seed: int = 0) -> Matrix:
    """Four sheared clouds, one after the other, with an intercept."""
    rng = np.random.default_rng(seed)
    rows = np.ones((n, d))
    for cloud in np.array_split(rows[:, :-1], 4):
        shear = rng.normal(size=(d - 1, d - 1))
        cloud[:] = rng.normal(scale=5, size=d - 1) + rng.normal(size=cloud.shape) @ shear
    return rows


def grid(levels: int, factors: int, reach: float = 1.0) -> Matrix:
    """Every combination of evenly spaced levels in [-reach, reach]."""
    steps = np.indices((levels,) * factors).reshape(factors, -1).T
    return np.linspace(-reach, reach, levels)[steps]


def polynomial(n: int, d: int) -> Matrix:
    """Powers of x on a fine grid, so that neighbours almost coincide."""
    return np.polynomial.polynomial.polyvander(np.linspace(-1, 1, n), d - 1).copy()


def surface(levels: int, factors: int) -> Matrix:
    """A second-order response surface on a grid, whose symmetry makes it degenerate."""
    terms = np.insert(grid(levels, factors), 0, 1.0, axis=1)
    left, right = np.triu_indices(factors + 1)
    return np.ascontiguousarray(terms[:, left] * terms[:, right])


def logistic(levels: int, factors: int) -> Matrix:
    """Rows weighted by the standard deviation of a logistic response."""
    terms = np.insert(grid(levels, factors, 3.0), 0, 1.0, axis=1)
    predictor = terms @ np.linspace(0.5, 1.5, factors + 1)
    return np.ascontiguousarray(terms / (2 * np.cosh(predictor / 2))[:, None])


def polytope(n: int, d: int, seed: int = 0) -> tuple[Matrix, Matrix]:
    """A and b of A x <= b: random directions and distances, away from the origin.

    The first d + 1 rows are a simplex, which keeps it bounded.
    """
    rng = np.random.default_rng(seed)
    a = rng.normal(size=(n, d))
    a[d] = -a[:d].sum(axis=0)
    return a, np.linalg.norm(a, axis=1) * rng.uniform(1, 3, n) + a @ rng.normal(scale=2, size=d)
