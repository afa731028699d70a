"""The largest ellipsoid inside the convex hull of some points."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._core import InputError
from .._extras import require
from .._geometry._ellipsoid import Ellipsoid
from .._geometry._fit import enclosing
from .._input._arrays import as_dense
from .._input._chunks import as_whole
from .._input._labels import coordinate_names
from .._solve._run import SolveOptions
from .._types import Floats
from .._warnings import silenced
from ._general import fit_inside
from ._system import System

# A hull's facets number up to n^(d / 2), and Qhull cannot be interrupted. So in these dimensions,
# only so many points are taken.
_MOST_POINTS = {6: 20_000, 7: 500, 8: 120, 9: 60, 10: 40}
# Beyond those, it is a simplex with a few points more.
_MOST_SPARE = 4


def _facets(ball: Floats) -> tuple[Floats, Floats]:
    """The normals of the facets of points that are well spread, and a vertex of each."""
    count, rank = ball.shape
    if rank <= 1:
        ends = np.r_[np.argmin(ball, axis=0), np.argmax(ball, axis=0)]
        return np.vstack([-np.eye(rank), np.eye(rank)]), ends[:, None]
    if rank >= min(_MOST_POINTS) and count > (most := _MOST_POINTS.get(rank, rank + _MOST_SPARE)):
        raise InputError(
            f"in {rank} dimensions the hull of {count} points can have too many facets; "
            f"the limit is {most} points"
        )
    spatial = require("scipy.spatial", "polytope", "a convex hull")
    try:
        hull = spatial.ConvexHull(ball)
    except spatial.QhullError as error:
        raise InputError(f"Qhull failed: {str(error).strip().splitlines()[0]}") from None
    return hull.equations[:, :-1], hull.simplices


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
    # Qhull's tolerances suit points that are round, so it sees them from an ellipsoid around them.
    with silenced():
        outer = enclosing(cloud, 0.1, threads=options.get("threads"))
    center, order, factor, combination, _ = outer._parts
    normals, corners = _facets(outer.to_ball(cloud))
    (count, rank), d = normals.shape, len(center)
    rows = np.zeros((count + d - rank, d))
    rows[:count, order[:rank]] = normals @ factor
    rows[count:, order] = np.hstack([-combination, np.eye(d - rank)])
    heights = np.einsum("ij,ikj->ik", rows[:count], cloud[corners.astype(int)])
    plane = rows[count:] @ center
    lower, upper = np.r_[np.full(count, -np.inf), plane], np.r_[heights.min(axis=1), plane]
    system = System(rows, lower, upper, np.empty(0), np.empty(0), None, coordinate_names(points))
    return fit_inside(system, eps, None, False, options)[0]
