"""usage: in_python.py SOLVER POINTS N D EPS OUT. Writes the seconds, and then the answer."""

import contextlib
import io
import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def load(name: str) -> Callable[[Array, float], Array]:
    """A function from the lifted points and eps to an answer. Importing is not timed."""
    if name == "accbpg":
        import accbpg

        def wolfe_atwood(rows: Array, eps: float) -> Array:
            columns = np.ascontiguousarray(rows.T)
            start = accbpg.D_opt_KYinit(columns)
            return accbpg.D_opt_FW_away(columns, start, eps, 10**7, verbose=False)[0]

        return wolfe_atwood
    if name == "cvxpy":
        import cvxpy as cp

        def conic(rows: Array, eps: float) -> Array:
            # Linear constraints on Q are far cheaper than one cone per point.
            q = cp.Variable((rows.shape[1],) * 2, symmetric=True)
            inside = cp.sum(cp.multiply(rows @ q, rows), axis=1) <= 1
            cp.Problem(cp.Maximize(cp.log_det(q)), [inside]).solve(cp.CLARABEL, max_threads=1)
            return np.r_[q.value[1:, 1:].ravel(), 2 * q.value[0, 1:]]

        return conic
    import john_ellipsoid as je

    return lambda rows, eps: je.solve(rows, eps, method=name, threads=1).weights


def main() -> None:
    name, source, n, d, eps, target = sys.argv[1:]
    solver = load(name)
    rows = np.insert(np.fromfile(source).reshape(int(n), int(d)), 0, 1, axis=1)
    print("ready", flush=True)
    times: list[float] = []
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        while sum(times) < 0.3:
            begun = time.perf_counter()
            answer = solver(rows, float(eps))
            times.append(time.perf_counter() - begun)
    np.r_[min(times), answer].tofile(target)


if __name__ == "__main__":
    main()
