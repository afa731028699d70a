"""The facets of a convex hull: Qhull's, checked against the points."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core import InputError
from .._types import Floats, Indices, Matrix
from ._qhull import Tick, run_qhull

# A hull's facets number up to n^(d / 2). So in these dimensions, only so many points are taken.
_MOST_POINTS = {6: 20_000, 7: 500, 8: 120, 9: 60, 10: 40}
# Beyond those, it is a simplex with a few points more.
_MOST_SPARE = 4
# Points that are coplanar to a little more than rounding defeat Qhull's defaults. It then merges
# facets that are coplanar to 1e-11, and last joggles the points, which leaves nothing to merge.
# Q12, which its error suggests, gives facets that cut deep into the hull.
_QHULL_OPTIONS = (None, "C-1e-11", "QJ")
_SMALL_ERROR = 1e-9
# Normals that round to the same multiples of this are taken for one.
_NORMAL_GRID = 1e-10
# Every facet is checked against its vertices, and some against all points: so many pairs in all.
_MOST_PAIRS = 10_000_000
_NUMBERS_PER_BLOCK = 250_000


class Facets(NamedTuple):
    normals: Floats
    vertices: Indices
    # The farthest that a point was seen beyond a facet, with each at its lowest vertex.
    error: float


def _blocks(count: int, numbers_each: int, tick: Tick) -> Iterator[slice]:
    size = max(_NUMBERS_PER_BLOCK // max(numbers_each, 1), 1)
    for first in range(0, count, size):
        if first:
            tick()
        yield slice(first, first + size)


def heights(
    normals: Floats, vertices: Indices, points: Matrix, tick: Tick
) -> tuple[Floats, Floats]:
    """The least and the greatest height of each facet's vertices along its normal."""
    least, greatest = np.empty((2, len(normals)))
    for block in _blocks(len(normals), vertices.shape[1] * points.shape[1], tick):
        found = np.einsum("ij,ikj->ik", normals[block], points[vertices[block]]).T.copy()
        least[block], greatest[block] = found.min(axis=0), found.max(axis=0)
    return least, greatest


def _aligned(normals: Floats, tick: Tick) -> Floats:
    """The simplices of one face with exactly one normal, so that the solver merges them.

    A face can have hundreds, which would otherwise fill the working set with copies of one side.
    """
    count, rank = normals.shape
    multipliers = np.random.default_rng(0).integers(2**63, size=rank) | 1
    hashes = np.empty(count, np.int64)
    for block in _blocks(count, rank, tick):
        hashes[block] = np.rint(normals[block] / _NORMAL_GRID).astype(np.int64) @ multipliers
    _, first, face = np.unique(hashes, return_index=True, return_inverse=True)
    return normals if len(first) == count else normals[first[face]]


def _error(normals: Floats, vertices: Indices, points: Floats, tick: Tick) -> float:
    least, greatest = heights(normals, vertices, points, tick)
    step = math.ceil(len(normals) * len(points) / _MOST_PAIRS)
    some, reach = normals[::step], greatest[::step]
    # A matrix product would start BLAS's threads, whatever the option `threads` says.
    coordinates = points.T.copy()
    for block in _blocks(len(some), len(points), tick):
        reach[block] = np.einsum("ij,jk->ik", some[block], coordinates).max(axis=1)
    return float(np.max(greatest - least))


def facets_of(ball: Floats, tick: Tick) -> Facets:
    """For points that fill the unit ball about as well as any can. `tick` is called often."""
    count, rank = ball.shape
    if rank <= 1:
        ends = np.r_[np.argmin(ball, axis=0), np.argmax(ball, axis=0)]
        return Facets(np.vstack([-np.eye(rank), np.eye(rank)]), ends[:, None].astype(int), 0)
    if rank >= min(_MOST_POINTS) and count > (most := _MOST_POINTS.get(rank, rank + _MOST_SPARE)):
        raise InputError(
            f"in {rank} dimensions the hull of {count} points can have too many facets; "
            f"the limit is {most} points"
        )
    best, failure = None, "its facets are not finite"
    for options in _QHULL_OPTIONS:
        reply = run_qhull(ball, options, tick)
        if isinstance(reply, str):
            if "insufficient memory" in reply:
                raise MemoryError(f"Qhull failed: {reply}")
            failure = reply
            continue
        normals, vertices = _aligned(reply[0], tick), reply[1]
        error = _error(normals, vertices, ball, tick)
        if error < (best.error if best else math.inf):
            best = Facets(normals, vertices, error)
        if error <= _SMALL_ERROR:
            break
    if best is None:
        raise InputError(f"Qhull failed: {failure}")
    return best
