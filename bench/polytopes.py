"""Times `inscribed` on random polytopes, beside CVXPY with Clarabel, Drake and PolyRound's solver.

usage: python bench/polytopes.py
"""

import time
import warnings
from functools import partial

import cvxpy as cp
import numpy as np
from PolyRound.static_classes.rounding.maximum_volume_ellipsoid import MaximumVolumeEllipsoidFinder
from pydrake.geometry.optimization import HPolyhedron
from scipy.optimize import linprog
from threadpoolctl import threadpool_limits

import john_ellipsoid as je
from families import Matrix, polytope
from suite import best_times, duration, header, print_machine, row

CAP = 30.0
# Drake cannot be stopped, and both take minutes beyond this.
MOST_CONIC_COLUMNS = 20


def with_cvxpy(a: Matrix, b: Matrix) -> tuple[Matrix, Matrix] | None:
    """Nothing if Clarabel was stopped at the cap, which it checks between its iterations."""
    d = a.shape[1]
    root, center = cp.Variable((d, d), symmetric=True), cp.Variable(d)
    inside = cp.norm(a @ root, axis=1) + a @ center <= b
    problem = cp.Problem(cp.Maximize(cp.log_det(root)), [inside])
    problem.solve(cp.CLARABEL, max_threads=1, time_limit=CAP)
    return None if problem.status == cp.USER_LIMIT else (center.value, root.value)


def with_drake(a: Matrix, b: Matrix) -> tuple[Matrix, Matrix]:
    found = HPolyhedron(a, b).MaximumVolumeInscribedEllipsoid()
    return found.center(), np.linalg.inv(found.A())


def with_polyround(a: Matrix, b: Matrix, inside: Matrix) -> tuple[Matrix, Matrix]:
    center, root, *_ = MaximumVolumeEllipsoidFinder.run_mve(a, b[:, None], inside[:, None], 1e-10)
    return center.ravel(), root


def chebyshev_center(a: Matrix, b: Matrix) -> Matrix:
    """PolyRound needs a point inside. Finding it is not timed."""
    rows = np.column_stack([a, np.linalg.norm(a, axis=1)])
    return linprog(-np.eye(rows.shape[1])[-1], rows, b, bounds=(None, None)).x[:-1]


def log_volume(a: Matrix, b: Matrix, center: Matrix, root: Matrix) -> float:
    """The sum of the log radii, after scaling the ellipsoid to just fit."""
    scale = ((b - a @ center) / np.linalg.norm(a @ root, axis=1)).min()
    return np.linalg.slogdet(scale * root)[1]


CONIC = {"CVXPY": with_cvxpy, "Drake": with_drake}


def main() -> None:
    print_machine()
    header("Polytope", "Ours, eps 1e-9", *CONIC, "PolyRound", "Their log volume less ours")
    for n, d in ((60, 6), (100, 10), (200, 20), (400, 40)):
        a, b = polytope(n, d)
        e = je.inscribed(a, upper=b)
        polyround = partial(with_polyround, a, b, chebyshev_center(a, b))
        ours, theirs = best_times(partial(je.inscribed, a, upper=b, threads=1), polyround)
        best = log_volume(a, b, e.center, e.axes * e.radii)
        cells, answers = [], []
        for peer in CONIC.values():
            begun = time.perf_counter()
            answers.append(peer(a, b) if d <= MOST_CONIC_COLUMNS else None)
            seconds = time.perf_counter() - begun
            cell = "> " * (not answers[-1]) + f"{duration(seconds)} ({seconds / ours:.0f}x)"
            cells.append(cell if d <= MOST_CONIC_COLUMNS else "-")
        lags = [
            f"{log_volume(a, b, *it) - best:.0e}" if it else "-" for it in (*answers, polyround())
        ]
        cells.append(f"{duration(theirs)} ({theirs / ours:.0f}x)")
        row(f"{n} x {d}", duration(ours), *cells, ", ".join(lags))
    a, b = polytope(100_000, 20)
    begun = time.perf_counter()
    e = je.inscribed(a, upper=b, threads=1)
    row("100,000 x 20", f"{duration(time.perf_counter() - begun)}, eps {e.eps:.0e}", "", "", "", "")


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=UserWarning):
        main()
