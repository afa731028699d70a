"""Times the other criteria, a prior and caps beside plain D on the same candidates, on one thread.

usage: python bench/criteria.py [criteria] [caps] [others] [cvxpy]
"""

import itertools
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import families as f
import john_ellipsoid as je
from capped import run_capped
from suite import INSTANCES, best_times, duration, geometric_mean, header, print_machine, row

EPS = 1e-9
CAP = 20  # Seconds.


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


_GOALS: dict[str, Callable[[f.Matrix], dict[str, Any]]] = {
    "A": lambda a: {"criterion": "A"},
    "I": lambda a: {"criterion": "I"},
    "D with a prior": lambda a: {"prior": _prior(a)},
    "D on 1% of the rows": lambda a: {"max_weight": 100 / len(a)},
}
_SMALLER: dict[str, Callable[[], f.Matrix]] = {
    "gaussian 1e3 x 10": INSTANCES["gaussian 1e3 x 10"],
    "polynomial 1e4 x 10": INSTANCES["polynomial 1e4 x 10"],
    "gaussian 1e4 x 20": lambda: f.gaussian(10_000, 20),
}


def criteria() -> None:
    _table(dict(list(_GOALS.items())[:3]), list(INSTANCES))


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


def _conic(rows: f.Matrix, name: str) -> None:
    """Writes CVXPY's seconds and its loss of efficiency. It gets whitened rows."""
    import cvxpy as cp

    n, d = rows.shape
    whitener = np.linalg.inv(np.linalg.qr(rows / np.sqrt(n), "r"))
    a, goal = rows @ whitener, _GOALS[name](rows)
    pairs = np.einsum("ij,ik->jki", a, a).reshape(d * d, n)
    print("ready", flush=True)
    begun = time.perf_counter()
    p = cp.Variable(n, nonneg=True)
    m = cp.reshape(pairs @ p, (d, d), order="C")
    m += whitener.T @ goal["prior"] @ whitener if "prior" in goal else 0
    root = {"A": whitener.T / np.linalg.norm(whitener, 2), "I": np.eye(d)}.get(name)
    loss = -cp.log_det(m) if root is None else cp.matrix_frac(root, m)
    limits = [cp.sum(p) == 1] + ([p <= goal["max_weight"]] if "max_weight" in goal else [])
    tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), EPS)
    cp.Problem(cp.Minimize(loss), limits).solve(cp.CLARABEL, max_threads=1, **tolerances)
    seconds = time.perf_counter() - begun
    ours = je.design(rows, eps=1e-12, **goal)
    Path(sys.argv[4]).write_text(f"{seconds} {abs(1 - ours.efficiency(np.maximum(p.value, 0)))}")


def cvxpy() -> None:
    header("Candidates", "Goal", "Ours", "CVXPY", "Ratio", "Its loss of efficiency")
    for instance, name in itertools.product(_SMALLER, _GOALS):
        a = _SMALLER[instance]()
        (ours,) = best_times(_solver(a, **_GOALS[name](a)), seconds=0.2)
        with tempfile.NamedTemporaryFile("r") as answer:
            command = [sys.executable, __file__, "--conic", instance, name, answer.name]
            if (outcome := run_capped(command, CAP)) != "done":
                row(
                    instance,
                    name,
                    duration(ours),
                    f"> {CAP} s" if outcome == "capped" else outcome,
                    "",
                    "",
                )
                continue
            seconds, loss = map(float, answer.read().split())
        row(
            instance,
            name,
            duration(ours),
            duration(seconds),
            f"{seconds / ours:.0f}",
            f"{loss:.0e}",
        )


if __name__ == "__main__" and "--conic" in sys.argv:
    _conic(_SMALLER[sys.argv[2]](), sys.argv[3])
elif __name__ == "__main__":
    print_machine()
    for part in (criteria, caps, others, cvxpy):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
