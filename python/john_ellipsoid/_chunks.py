"""Input that is read in chunks: Dask arrays, and memory maps. See ``john/chunks.hpp``."""

import functools
import itertools
import math
import sys
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._arrays import (
    Floats,
    Indices,
    Matrix,
    as_dense,
    as_matrix,
    is_read_in_place,
    is_sparse,
    require_two_axes,
)
from ._core import InputError
from ._extras import is_instance
from ._options import make_options

Probe: TypeAlias = tuple[Any, ...]
Selection: TypeAlias = tuple[Any, ...]

_ENTRIES_PER_BLOCK = 2**22
_BRANCHING = 4


def _readable(chunk: Any, first: int, scale: Any) -> Matrix:
    try:
        matrix = as_matrix(chunk, "the chunk")
    except InputError as error:
        raise InputError(f"from row {first} on, {error}") from None
    if scale is None:
        return matrix
    weights = np.asarray(scale, dtype=np.float64).reshape(-1, 1)
    if (bad := np.flatnonzero(~((weights >= 0) & (weights < np.inf)))).size:
        raise InputError(
            f"variance_weights must be finite and not negative, unlike that of row {first + bad[0]}"
        )
    return matrix * np.sqrt(weights)


def _scan(chunk: Any, first: int, scale: Any, probe: Probe, threads: int | None) -> Selection:
    return _core.scan_chunk(
        probe, _readable(chunk, first, scale), first, make_options(threads=threads)
    )


def _merge(probe: Probe, *selections: Selection) -> Selection:
    return functools.reduce(functools.partial(_core.merge, probe), selections)


def _take(chunk: Any, first: int, scale: Any, rows: Indices) -> Floats:
    return np.asarray(as_dense(_readable(chunk, first, scale)[rows - first]), dtype=np.float64)


class Chunks:  # Not an ABC, whose isinstance would slow every small solve.
    """Rows that the solver samples once, and then scans."""

    shape: tuple[int, int]
    _scale: Any

    @abstractmethod
    def fetch(self, rows: Indices) -> Floats:
        """Some rows, in ascending order."""

    @abstractmethod
    def scan(self, probe: Probe) -> Selection:
        """The merged selections of all the chunks."""

    @abstractmethod
    def weighted(self, variance_weights: Any) -> "Chunks":
        """The rows times the square roots of some weights."""

    def weights_at(self, rows: Indices) -> Floats:
        """Some of the weights that `weighted` was given."""
        return np.asarray(self._scale[rows], dtype=np.float64)

    def _require_one_per_row(self, weights: Any) -> None:
        if np.shape(weights) != self.shape[:1]:
            raise InputError(
                f"variance_weights must have one entry per row: {self.shape[0]}, "
                f"not shape {np.shape(weights)}"
            )


class Blocks(Chunks):
    """An array that is read from start to end, and converted one block at a time if need be."""

    def __init__(self, array: Any, threads: int | None, scale: Any = None) -> None:
        self._array, self._threads, self._scale = array, threads, scale
        self.shape = array.shape

    def _blocks(self) -> Iterator[tuple[Any, int, Any]]:
        n, d = self.shape
        as_it_is = self._scale is None and is_read_in_place(self._array)
        height = n if as_it_is else _ENTRIES_PER_BLOCK // d + 1
        for first in range(0, n, height):
            some = slice(first, first + height)
            yield self._array[some], first, None if self._scale is None else self._scale[some]

    def fetch(self, rows: Indices) -> Floats:
        taken = np.array(self._array[rows], dtype=np.float64)
        if self._scale is None:
            return taken
        return np.vstack(
            [_readable(taken[k, None], row, self._scale[row]) for k, row in enumerate(rows)]
        )

    def scan(self, probe: Probe) -> Selection:
        selections = (_scan(*block, probe, self._threads) for block in self._blocks())
        return functools.reduce(functools.partial(_merge, probe), selections)

    def weighted(self, variance_weights: Any) -> Chunks:
        self._require_one_per_row(variance_weights)
        return Blocks(self._array, self._threads, np.asarray(variance_weights))


class DaskChunks(Chunks):
    """A Dask array, on whichever scheduler is current. Each task uses one thread."""

    def __init__(self, array: Any, scale: Any = None) -> None:
        self._dask = sys.modules["dask"]
        if any(map(math.isnan, array.shape)):
            array = array.copy().compute_chunk_sizes()
        self._array = array.rechunk({1: -1}) if array.numblocks[1] > 1 else array
        self.shape = int(array.shape[0]), int(array.shape[1])
        self._scale = scale

    def _blocks(self) -> Iterator[tuple[Any, int, Any, int]]:
        chunks = self._array.to_delayed()[:, 0]
        scales = [None] * len(chunks) if self._scale is None else self._scale.to_delayed()
        bounds = itertools.pairwise(itertools.accumulate(self._array.chunks[0], initial=0))
        for chunk, scale, (first, last) in zip(chunks, scales, bounds, strict=True):
            if first < last:
                yield chunk, int(first), scale, int(last)

    def fetch(self, rows: Indices) -> Floats:
        tasks = []
        for chunk, first, scale, last in self._blocks():
            if (own := rows[slice(*np.searchsorted(rows, [first, last]))]).size:
                tasks.append(self._dask.delayed(_take)(chunk, first, scale, own))
        return np.vstack(self._dask.compute(*tasks))

    def scan(self, probe: Probe) -> Selection:
        delayed = self._dask.delayed
        shared = delayed(probe, traverse=False)
        level = [
            delayed(_scan)(chunk, first, scale, shared, 1)
            for chunk, first, scale, _ in self._blocks()
        ]
        while len(level) > 1:
            groups = range(0, len(level), _BRANCHING)
            level = [delayed(_merge)(shared, *level[k : k + _BRANCHING]) for k in groups]
        return tuple(level[0].compute())

    def weighted(self, variance_weights: Any) -> Chunks:
        scale = self._dask.array.asarray(variance_weights)
        if any(map(math.isnan, scale.shape)):
            scale = scale.copy().compute_chunk_sizes()
        self._require_one_per_row(scale)
        return DaskChunks(self._array, scale.rechunk(self._array.chunks[:1]))


def is_dask(values: object) -> bool:
    return is_instance(values, "dask.array", "Array")


def as_source(values: Any, name: str, low_memory: bool, threads: int | None) -> Matrix | Chunks:
    """A matrix that is read in place, or chunks if it must not be held, copied or indexed whole."""
    if type(values) is np.ndarray and values.ndim == 2 and not low_memory:
        return values if is_read_in_place(values) else as_matrix(values, name)
    if is_dask(values) or isinstance(values, np.memmap):
        require_two_axes(values.shape, name)
        if values.dtype.kind not in "biuf":
            raise InputError(f"{name} has entries of type {values.dtype}; it needs real numbers")
        if is_dask(values):
            return DaskChunks(values)
        if low_memory or not is_read_in_place(values):
            return Blocks(values, threads)
    matrix = as_matrix(values, name)
    if low_memory and is_sparse(matrix):
        raise InputError("low_memory is for dense input")
    return Blocks(matrix, threads) if low_memory else matrix
