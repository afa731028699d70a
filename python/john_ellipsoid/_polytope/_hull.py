"""The largest ellipsoid inside the convex hull of some points."""

import math
import time
from dataclasses import astuple, replace
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._extras import require
from .._geometry._ellipsoid import Ellipsoid
from .._geometry._fit import far_worse_than
from .._input._arrays import as_dense
from .._input._chunks import as_whole
from .._input._labels import coordinate_names
from .._input._options import as_positive, make_options
from .._input._progress import Progress, Watcher
from .._solve._run import DefaultOnly, SolveOptions, run_solver
from .._types import Floats, Matrix
from .._warnings import ConvergenceWarning, silenced, warn
from ._facets import Facets, facets_of, heights
from ._general import fit_inside
from ._qhull import Tick
from ._system import System

_SECONDS_PER_REPORT = 0.1
_ROUNDOFF = np.finfo(float).eps / 2


class _Clock:
    """One time limit, callback and progress bar, for the hull and then for the fit inside it."""

    def __init__(self, watcher: Watcher, options: SolveOptions) -> None:
        self._watcher, self._options = watcher, options
        self._reports = make_options(watcher=watcher)
        self._begun = self._reported = time.monotonic()

    def _spent(self) -> float:
        return time.monotonic() - self._begun

    def tick(self) -> None:
        """Report now and then, and raise if it is too late to find a point inside."""
        is_due = time.monotonic() > self._reported + _SECONDS_PER_REPORT
        if is_due:
            self._reported = time.monotonic()
        limit = self._options.get("time_limit")
        reports = self._reports if is_due else make_options()
        _core.show_life(reports, "hull", self._spent(), math.inf if limit is None else limit)

    def remaining(self) -> SolveOptions:
        """The options for a run that begins now."""
        options, spent = self._options.copy(), self._spent()

        def report(progress: Progress) -> bool:
            return self._watcher(*astuple(replace(progress, seconds=spent + progress.seconds)))

        if (limit := options.get("time_limit")) is not None:
            options["time_limit"] = max(limit - spent, 0)
        if options.pop("progress", False) or options.get("callback") is not None:
            options["callback"] = report
        return options


def _rough_enclosing(cloud: Matrix, options: SolveOptions) -> Ellipsoid:
    """This run also refuses bad options, before any time is spent on the hull."""
    own = options | {"start": None, "max_iter": None, "callback": None, "progress": False}
    job = DefaultOnly(_core.Cloud.solve)
    with silenced():
        return Ellipsoid._around(run_solver(job, (cloud, False), None, len(cloud), 0.1, **own))


def _sides(
    cloud: Matrix, outer: Ellipsoid, facets: Facets, tick: Tick
) -> tuple[Floats, Floats, Floats]:
    """The facets in the caller's coordinates, then the equalities of a flat hull, with bounds.

    Each facet passes below its lowest vertex by the rounding of that height, so an error in its
    normal only cuts the hull.
    """
    center, order, factor, combination, _ = outer._parts
    (count, rank), d = facets.normals.shape, len(center)
    rows = np.zeros((count + d - rank, d))
    rows[:count, order[:rank]] = facets.normals @ factor
    rows[count:, order] = np.hstack([-combination, np.eye(d - rank)])
    lowest, _ = heights(rows[:count], facets.vertices, cloud, tick)
    lowest -= (
        (d + 1) * _ROUNDOFF * np.einsum("ij,j->i", np.abs(rows[:count]), np.abs(cloud).max(axis=0))
    )
    plane = rows[count:] @ center
    return rows, np.r_[np.full(count, -np.inf), plane], np.r_[lowest, plane]


def _hull_system(
    cloud: Matrix, names: list[str] | None, eps: float, options: SolveOptions, tick: Tick
) -> System:
    # Qhull's tolerances suit points that are round, so it sees them from an ellipsoid around them.
    outer = _rough_enclosing(cloud, options)
    allowed = make_options(threads=options.get("threads"), memory_limit=options.get("memory_limit"))
    ball = _core.to_ball(outer._parts, cloud, allowed).reshape(len(cloud), outer.rank)
    facets = facets_of(ball, tick)
    if facets.error > far_worse_than(eps):
        warn(
            f"Qhull's facets cut into the hull by {facets.error:.1g} of its size, which the "
            "ellipsoid's eps and volume_factor leave out",
            ConvergenceWarning,
        )
    count, d = len(facets.normals), cloud.shape[1]
    _core.require_memory(8.0 * count * (d + 2), "the hull's facets", allowed)
    return System(*_sides(cloud, outer, facets, tick), np.empty(0), np.empty(0), None, names)


def inscribed_in_hull(
    points: ArrayLike, eps: float = 1e-9, **options: Unpack[SolveOptions]
) -> Ellipsoid:
    """Find the largest ellipsoid inside the convex hull of some points, in a few dimensions.

    Parameters
    ----------
    points : array_like, shape (n, d)
        Points that are flat, as `enclosing` judges it, give a flat ellipsoid.
    eps, **options
        Those of `inscribed`. It needs SciPy, for Qhull.

    Returns
    -------
    Ellipsoid
        The weights of its solution are on the facets, as Qhull lists them.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.inscribed_in_hull([[0, 0], [6, 0], [0, 2], [6, 2], [1, 1]])
    <Ellipsoid: center (3, 1), radii (3, 1), volume 9.42478>
    """
    cloud = as_dense(as_whole(points, "points", options.get("memory_limit")))
    eps = as_positive(eps, "eps")
    if cloud.shape[1] > 1:  # The first import is slow, and is not counted against the time limit.
        require("scipy.spatial", "polytope", "a convex hull")
    watcher = Watcher(options.get("callback"), options.get("progress", False), eps)
    try:
        clock = _Clock(watcher, options)
        system = _hull_system(cloud, coordinate_names(points), eps, options, clock.tick)
        e = fit_inside(system, eps, None, False, clock.remaining())[0]
        assert e.solution is not None
        watcher.finish(e.solution.eps, e.solution.status)
    finally:
        watcher.close()
    return e
