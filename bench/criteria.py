"""Times the other criteria, a prior and caps beside plain D on the same candidates, on one thread.

usage: python bench/criteria.py [criteria] [caps] [others] [cvxpy]
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import families as f
import john_ellipsoid as je
from suite import INSTANCES, best_times, duration, geometric_mean, header, print_machine, row

EPS = 1e-9


def _solver(a: f.Matrix, **goal: Any) -> Callable[[], je.Design]:
    solve = partial(je.design, a, eps=EPS, threads=1, **goal)
    found = solve()
    if not found.solution.converged:
        raise RuntimeError(f"{list(goal)} did not converge: {found}")
    return solve


def _prior(a: f.Matrix) -> f.Matrix:
    """As many earlier runs as new ones, at 2 d candidates drawn at random."""
    earlier = a[np.random.default_rng(0).integers(len(a), size=2 * a.shape[1])]
    return earlier.T @ earlier / len(earlier)


def _table(goals: dict[str, Callable[[f.Matrix], dict[str, Any]]], names: list[str]) -> None:
    header("Candidates", "D", *goals)
    ratios = []
    for name in names:
        a = INSTANCES[name]()
        plain, *others = best_times(_solver(a), *(_solver(a, **goal(a)) for goal in goals.values()))
        ratios.append([seconds / plain for seconds in others])
        row(name, duration(plain), *(f"{ratio:.2f}" for ratio in ratios[-1]))
    row("Geometric mean", "", *(f"{geometric_mean(c):.2f}" for c in zip(*ratios, strict=True)))
    row("Worst", "", *(f"{max(c):.2f}" for c in zip(*ratios, strict=True)))


def criteria() -> None:
    goals = {
        "A": lambda a: {"criterion": "A"},
        "I": lambda a: {"criterion": "I"},
        "D with a prior": lambda a: {"prior": _prior(a)},
    }
    _table(goals, list(INSTANCES))


def caps() -> None:
    header("10,000 rows of", "D", "D with caps", "Ratio")
    for family in (f.gaussian, f.clusters, f.cauchy, f.ball):
        a = family(1_000_000, 20)
        plain, capped = best_times(_solver(a), _solver(a, max_weight=1e-4))
        row(
            f"{family.__name__} 1e6 x 20",
            duration(plain),
            duration(capped),
            f"{capped / plain:.2f}",
        )


def _budget(a: f.Matrix) -> tuple[f.Matrix, None, float]:
    """A cost that grows with the length of a row, and no more to spend than the median."""
    costs = np.linalg.norm(a, axis=1)
    return costs, None, float(np.quantile(costs, 0.5)) * 1.01


def others() -> None:
    goals = {
        "c": lambda a: {"criterion": "c", "target": np.ones(a.shape[1])},
        "Ds, half the terms": lambda a: {"criterion": "Ds", "target": range(a.shape[1] // 2)},
        "D, a budget": lambda a: {"constraints": _budget(a)},
        "D, groups of 3": lambda a: {"groups": np.arange(len(a)) // 3},
    }
    _table(goals, list(INSTANCES))


if __name__ == "__main__":
    print_machine()
    for part in (criteria, caps, others):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
