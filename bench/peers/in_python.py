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
# From the lifted points and eps to weights, or to Q and l of x^T Q x + l^T x.
Solver = Callable[[Array, float], Array]


def _accbpg() -> Solver:
    import accbpg

    def wolfe_atwood(rows: Array, eps: float) -> Array:
        columns = np.ascontiguousarray(rows.T)
        start = accbpg.D_opt_KYinit(columns)
        return accbpg.D_opt_FW_away(columns, start, eps, 10**7, verbose=False)[0]

    return wolfe_atwood


def _whitened(solver: Solver) -> Solver:
    """The solver on points of unit covariance, which mends a failure on columns of unlike scale."""

    def solve(rows: Array, eps: float) -> Array:
        mean, d = rows[:, 1:].mean(axis=0), rows.shape[1] - 1
        root = np.linalg.inv(np.linalg.qr(rows[:, 1:] - mean, mode="r")) * np.sqrt(len(rows))
        answer = solver(np.insert((rows[:, 1:] - mean) @ root, 0, 1, axis=1), eps)
        quadratic = root @ answer[:-d].reshape(d, d) @ root.T
        return np.r_[quadratic.ravel(), root @ answer[-d:] - 2 * quadratic @ mean]

    return solve


def _cvxpy() -> Solver:
    import cvxpy as cp

    def conic(rows: Array, eps: float) -> Array:
        # Linear constraints on Q are far cheaper than one cone per point.
        q = cp.Variable((rows.shape[1],) * 2, symmetric=True)
        inside = cp.sum(cp.multiply(rows @ q, rows), axis=1) <= 1
        # Its gap is in log det, of which eps is the share of each dimension.
        tolerances = {"tol_gap_abs": eps * rows.shape[1] / 2, "tol_feas": eps / 2}
        cp.Problem(cp.Maximize(cp.log_det(q)), [inside]).solve(
            cp.CLARABEL, max_threads=1, **tolerances
        )
        return np.r_[q.value[1:, 1:].ravel(), 2 * q.value[0, 1:]]

    return conic


def _as_quadric(center: Array, quadratic: Array) -> Array:
    return np.r_[quadratic.ravel(), -2 * quadratic @ center]


def _drake() -> Solver:
    from pydrake.geometry.optimization import Hyperellipsoid

    def conic(rows: Array, eps: float) -> Array:
        found = Hyperellipsoid.MinimumVolumeCircumscribedEllipsoid(rows[:, 1:].T)
        return _as_quadric(found.center(), found.A().T @ found.A())

    return conic


def _nautilus() -> Solver:
    from nautilus.bounds.basic import minimum_volume_enclosing_ellipsoid

    return lambda rows, eps: _as_quadric(*minimum_volume_enclosing_ellipsoid(rows[:, 1:])[:2])


def _open3d() -> Solver:
    import open3d

    def khachiyan(rows: Array, eps: float) -> Array:
        points = open3d.utility.Vector3dVector(np.ascontiguousarray(rows[:, 1:]))
        found = open3d.geometry.OrientedBoundingEllipsoid.create_from_points(points)
        scaled = np.asarray(found.R) / found.radii
        return _as_quadric(np.asarray(found.center), scaled @ scaled.T)

    return khachiyan


# Each imports its package, which is not timed. Drake, nautilus and Open3D take no tolerance.
LOADERS = {
    "accbpg": _accbpg,
    "CVXPY": _cvxpy,
    "Drake": _drake,
    "nautilus": _nautilus,
    "Open3D": _open3d,
}


def main() -> None:
    name, source, n, d, eps, target = sys.argv[1:]
    solver = plain = LOADERS[name]()
    rows = np.insert(np.fromfile(source).reshape(int(n), int(d)), 0, 1, axis=1)
    print("ready", flush=True)
    times: list[float] = []
    with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
        while sum(times) < 0.3:
            begun = time.perf_counter()
            try:
                answer = solver(rows, float(eps))
            except Exception:  # Each package has its own errors. The failed try is not timed.
                if solver is not plain:
                    raise
                solver = _whitened(plain)
                continue
            times.append(time.perf_counter() - begun)
    np.r_[min(times), answer].tofile(target)


if __name__ == "__main__":
    main()
