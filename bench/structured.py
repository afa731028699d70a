"""Seeded matrices with the structure of real input: bases on grids, ties, graphs and noise."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial import chebyshev, legendre, polynomial
from scipy.interpolate import BSpline

import families as f
from families import Matrix

Rng = np.random.Generator
BASES = {
    "chebyshev": chebyshev.chebvander,
    "legendre": legendre.legvander,
    "monomial": polynomial.polyvander,
}


def total_degree(points: Matrix, degree: int, basis: str = "chebyshev") -> Matrix:
    """Every product of one-dimensional polynomials whose degrees sum to at most `degree`."""
    tables = [BASES[basis](x, degree) for x in points.T]
    columns = [
        math.prod(table[:, k] for table, k in zip(tables, degrees, strict=True))
        for degrees in np.ndindex((degree + 1,) * len(tables))
        if sum(degrees) <= degree
    ]
    return np.stack(columns, axis=1)


def on_chebyshev_grid(levels: int, factors: int, degree: int) -> Matrix:
    return total_degree(np.sin(np.pi / 2 * f.grid(levels, factors)), degree)


def noisy_sphere(n: int, d: int, noise: float, seed: int = 0) -> Matrix:
    return f.sphere(n, d, seed) * (1 + noise * f.gaussian(n, 1, seed + 1))


def weighings(n: int, d: int, share: float = 0.5, seed: int = 0) -> Matrix:
    """Zeros and ones."""
    return (np.random.default_rng(seed).random((n, d)) < share).astype(float)


def comparisons(n: int, d: int, seed: int = 0, skew: float = 0) -> Matrix:
    """Edges among d + 1 nodes, of which the first is left out. With a skew, some are hubs."""
    rng = np.random.default_rng(seed)
    popularity = np.arange(1, d + 2) ** -float(skew)
    tails = rng.choice(d + 1, n, p=popularity / popularity.sum())
    rows = np.zeros((n, d + 1))
    rows[np.arange(n), tails] = 1
    rows[np.arange(n), (tails + rng.integers(1, d + 1, n)) % (d + 1)] = -1
    return np.ascontiguousarray(rows[:, 1:])


def _domain(rng: Rng, n: int, factors: int) -> tuple[str, Matrix]:
    even = f.grid(max(3, round(n ** (1 / factors))), factors)
    domains = {
        "grid": even,
        "cosine grid": np.sin(np.pi / 2 * even),
        "scatter": rng.uniform(-1, 1, (n, factors)),
        "disc": even[(even**2).sum(axis=1) <= 1],
        "notched grid": even[(even < 0.2).any(axis=1)],
    }
    name = str(rng.choice(list(domains)))
    return name, domains[name]


def _polynomials(rng: Rng, n: int, d: int) -> tuple[str, Matrix]:
    factors, basis = int(rng.integers(1, 5)), str(rng.choice(list(BASES)))
    name, points = _domain(rng, n, factors)
    # Beyond these degrees, the columns are dependent on the points, or to rounding.
    most = min(
        round(n ** (1 / factors)) - 2,
        12 if basis == "monomial" or (factors > 1 and name in ("disc", "notched grid")) else d,
    )
    most = min(most, 14) if name == "notched grid" else most
    degree = max(k for k in range(1, most + 1) if math.comb(k + factors, k) <= d)
    return f"{basis} {degree} on a {factors}-d {name}", total_degree(points, degree, basis)


def _waves(rng: Rng, n: int, d: int) -> tuple[str, Matrix]:
    share, is_even = rng.choice([1, 0.95]), rng.random() < 0.5
    x = share * (np.arange(n) / n if is_even else rng.random(n))
    angles = 2 * np.pi * np.outer(x, np.arange(1, min(d, 300 if share == 1 else 100) // 2))
    name = f"fourier on {share:g} of a period, {'even' if is_even else 'scattered'}"
    return name, np.column_stack([np.ones(n), np.cos(angles), np.sin(angles)])


def _splines(rng: Rng, n: int, d: int) -> tuple[str, Matrix]:
    factors, degree = int(rng.integers(1, 3)), int(rng.integers(1, 4))
    count = max(degree + 1, int(d ** (1 / factors)))
    knots = np.pad(np.linspace(0, 1, count - degree + 1), degree, mode="edge")
    x = np.linspace(0, 1, round(n ** (1 / factors)))
    one = BSpline.design_matrix(x, knots, degree).toarray()
    return f"{factors}-d splines of degree {degree}", np.kron(one, one) if factors == 2 else one


def _bumps(rng: Rng, n: int, d: int) -> tuple[str, Matrix]:
    factors = int(rng.integers(2, 4))
    name, points = _domain(rng, n, factors)
    centers = points[rng.choice(len(points), d, replace=False)]
    squares = sum((x[:, None] - c) ** 2 for x, c in zip(points.T, centers.T, strict=True))
    return f"gaussian bumps on a {factors}-d {name}", np.exp(-squares * d ** (2 / factors) / 2)


def _shells(rng: Rng, n: int, d: int) -> tuple[str, Matrix]:
    noise, seed = rng.choice([0, 1e-2, 1e-3, 1e-4, 1e-6, -1]), int(rng.integers(2**31))
    if noise < 0:
        return "float32 sphere", f.sphere(n, d, seed).astype(np.float32)
    return f"sphere with noise {noise:g}", noisy_sphere(n, d, noise, seed)


def _solids(rng: Rng, n: int, d: int) -> tuple[str, Matrix]:
    makers = {
        "ball": lambda: f.ball(n, d, int(rng.integers(2**31))),
        "cube": lambda: rng.uniform(-1, 1, (n, d)),
        "simplex": lambda: rng.dirichlet(np.ones(d), n),
        "lifted ball": lambda: np.insert(f.ball(n, d - 1, int(rng.integers(2**31))), 0, 1, axis=1),
    }
    name = str(rng.choice(list(makers)))
    return name, makers[name]()


def _discrete(rng: Rng, n: int, d: int) -> tuple[str, Matrix]:
    share, levels = rng.choice([0.1, 0.5]), int(rng.integers(3, 7))
    picks = rng.integers(levels, size=(n, max(1, (d - 1) // (levels - 1)), 1))
    makers = {
        f"ones at rate {share}": lambda: weighings(n, d, share, int(rng.integers(2**31))),
        "signs": lambda: rng.choice([-1.0, 1.0], (n, d)),
        "ratings": lambda: rng.integers(1, 6, (n, d)).astype(float),
        f"factors of {levels} levels": lambda: np.insert(
            (picks == np.arange(1, levels)).reshape(n, -1).astype(float), 0, 1, axis=1
        ),
    }
    name = str(rng.choice(list(makers)))
    return name, makers[name]()


def _graphs(rng: Rng, n: int, d: int) -> tuple[str, Matrix]:
    skew = rng.choice([0, 1])
    return f"graph of skew {skew}", comparisons(min(n, 40 * d), d, int(rng.integers(2**31)), skew)


def _surfaces(rng: Rng, n: int, d: int) -> tuple[str, Matrix]:
    factors = max(2, int(math.sqrt(2 * d)) - 2)
    kind = str(rng.choice(["quadratic", "logistic quadratic", "mixture"]))
    x = rng.choice(np.linspace(-1, 1, rng.choice([3, 5])), (n, factors))
    terms = (
        rng.dirichlet(np.full(factors + 1, 0.3), n)
        if kind == "mixture"
        else np.insert(x, 0, 1, axis=1)
    )
    pairs = itertools.combinations_with_replacement(terms.T, 2)
    rows = np.stack([left * right for left, right in pairs], axis=1)
    if kind.startswith("logistic"):
        rows /= np.cosh(rows @ rng.normal(scale=3 / factors, size=rows.shape[1]))[:, None]
    return f"{kind} in {factors} factors", rows


def _records(rng: Rng, n: int, d: int) -> tuple[str, Matrix]:
    walk = np.cumsum(rng.normal(size=n + d - 1))
    makers = {
        "windows of a walk": lambda: np.lib.stride_tricks.sliding_window_view(walk, d).copy(),
        "path": lambda: np.cumsum(rng.normal(size=(n, d)), axis=0),
        "repeated rows": lambda: rng.normal(size=(n // 20 + d, d))[
            rng.integers(n // 20 + d, size=n)
        ],
        "lognormal": lambda: rng.lognormal(size=(n, d)),
        "clusters": lambda: f.clusters(n, d, int(rng.integers(2**31))),
    }
    name = str(rng.choice(list(makers)))
    return name, makers[name]()


KINDS: list[Callable[[Rng, int, int], tuple[str, Matrix]]] = [
    *(_polynomials, _polynomials, _waves, _splines, _bumps, _shells, _shells),
    *(_solids, _discrete, _graphs, _surfaces, _records),
]


def problems(count: int, seed: int = 0) -> Iterator[tuple[str, Matrix]]:
    """Each kind in turn, with 6 to 300 columns and up to 50,000 rows."""
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        d = round(6 * 50 ** rng.random())
        n = round(2000 * (25 if d < 100 else 7) ** rng.random()) + 10 * d
        yield KINDS[number % len(KINDS)](rng, n, d)


HARD: dict[str, Callable[[], Matrix]] = {
    "chebyshev 101^2 x 231": lambda: on_chebyshev_grid(101, 2, 20),
    "chebyshev 21^3 x 165": lambda: on_chebyshev_grid(21, 3, 8),
    "float32 sphere 2e4 x 30": lambda: f.sphere(20_000, 30).astype(np.float32),
    "float32 sphere 1e5 x 10": lambda: f.sphere(100_000, 10).astype(np.float32),
    "noisy sphere 2e4 x 30": lambda: noisy_sphere(20_000, 30, 1e-4),
    "ball 1e5 x 50": lambda: f.ball(100_000, 50),
    "binary 1e5 x 60": lambda: weighings(100_000, 60),
    "graph 1e4 x 299": lambda: comparisons(10_000, 299),
}
