"""Input that is read in chunks: Dask arrays, and memory maps. See ``john/chunks.hpp``."""

import functools
import itertools
import math
import sys
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._core import InputError
from .._extras import is_instance
from .._types import Fields, Floats, Indices, Matrix
from ._arrays import (
    as_dense,
    as_matrix,
    as_real,
    as_vector,
    is_read_in_place,
    is_sparse,
    require_two_axes,
)
from ._options import make_options

# Large enough that a call's overhead vanishes, and small beside any machine's memory.
_BYTES_PER_BLOCK = 2**25
_BRANCHING = 4


class Fetched(NamedTuple):
    entries: Floats
    # Empty if the rows have none.
    variance_weights: Floats


class _Chunk(NamedTuple):
    first: int
    rows: Any
    weights: Any

    def readable(self) -> tuple[Matrix, Floats]:
        weights = [] if self.weights is None else self.weights
        try:
            return as_matrix(self.rows, "the chunk"), as_vector(weights, "variance_weights")
        except InputError as error:
            raise InputError(f"from row {self.first} on, {error}") from None


def _scan(chunk: _Chunk, probe: Fields, threads: int | None) -> Fields:
    model = _core.Model(*chunk.readable(), [])
    return _core.scan_chunk(probe, model, chunk.first, make_options(threads=threads))


def _merge(probe: Fields, *selections: Fields) -> Fields:
    return functools.reduce(functools.partial(_core.merge, probe), selections)


def _take(chunk: _Chunk, rows: Indices) -> Fetched:
    (matrix, weights), own = chunk.readable(), rows - chunk.first
    return Fetched(
        as_dense(matrix[own]).astype(np.float64), weights[own] if len(weights) else weights
    )


class Chunks:  # Not an ABC, whose isinstance would slow every small solve.
    """Rows that the solver samples once, and then scans."""

    def __init__(self, array: Any) -> None:
        self.array = array
        self.shape = int(array.shape[0]), int(array.shape[1])
        self.single = array.dtype.kind == "f" and array.dtype.itemsize == 4
        self.variance_weights: Any = None

    @abstractmethod
    def fetch(self, rows: Indices) -> Fetched:
        """Some rows, in ascending order."""

    @abstractmethod
    def scan(self, probe: Fields) -> Fields:
        """The merged selections of all the chunks."""

    def weigh(self, variance_weights: Any) -> None:
        """Give the rows weights: one each, or one for all."""
        weights = variance_weights
        if is_dask(weights):
            weights = _of_known_size(weights)
        elif not (isinstance(weights, np.ndarray) and type(weights) is not np.ma.MaskedArray):
            weights = as_real(weights, "variance_weights")
        if weights.shape not in ((), self.shape[:1]):
            raise InputError(
                f"variance_weights must have one entry per row: {self.shape[0]}, "
                f"not shape {weights.shape}"
            )
        self.variance_weights = np.broadcast_to(weights, self.shape[:1])


class Blocks(Chunks):
    """An array that is read from start to end, and converted one block at a time if need be."""

    def __init__(self, array: Any, threads: int | None, memory_limit: float) -> None:
        super().__init__(array)
        self._threads = threads
        # A block, its weights and their roots take at most half of the limit.
        self._height = int(min(_BYTES_PER_BLOCK, memory_limit / 2) / 8 / (self.shape[1] + 2)) + 1

    def _chunk(self, first: int, rows: Any) -> _Chunk:
        weights = None if self.variance_weights is None else self.variance_weights[rows]
        return _Chunk(first, self.array[rows], weights)

    def fetch(self, rows: Indices) -> Fetched:
        return _take(self._chunk(0, rows), np.arange(len(rows)))

    def scan(self, probe: Fields) -> Fields:
        as_it_is = self.variance_weights is None and is_read_in_place(self.array)
        height = self.shape[0] if as_it_is else self._height
        selections = (
            _scan(self._chunk(first, slice(first, first + height)), probe, self._threads)
            for first in range(0, self.shape[0], height)
        )
        return functools.reduce(functools.partial(_merge, probe), selections)


class DaskChunks(Chunks):
    """A Dask array, on whichever scheduler is current. Each task uses one thread."""

    def __init__(self, array: Any) -> None:
        self._dask = sys.modules["dask"]
        array = _of_known_size(array)
        super().__init__(array.rechunk({1: -1}) if array.numblocks[1] > 1 else array)

    def weigh(self, variance_weights: Any) -> None:
        super().weigh(variance_weights)
        weights, heights = self.variance_weights, self.array.chunks[:1]
        self.variance_weights = (
            weights.rechunk(heights)
            if is_dask(weights)
            else self._dask.array.from_array(weights, heights, name=False)
        )

    def _chunks(self) -> Iterator[tuple[Any, int, int]]:
        parts = self.array.to_delayed()[:, 0]
        is_weighed = self.variance_weights is not None
        weights = self.variance_weights.to_delayed() if is_weighed else [None] * len(parts)
        bounds = itertools.pairwise(itertools.accumulate(self.array.chunks[0], initial=0))
        for part, own, (first, last) in zip(parts, weights, bounds, strict=True):
            if first < last:
                yield self._dask.delayed(_Chunk)(int(first), part, own), first, last

    def fetch(self, rows: Indices) -> Fetched:
        tasks = [
            self._dask.delayed(_take)(chunk, own)
            for chunk, first, last in self._chunks()
            if (own := rows[slice(*np.searchsorted(rows, [first, last]))]).size
        ]
        entries, weights = zip(*self._dask.compute(*tasks), strict=True)
        return Fetched(np.vstack(entries), np.concatenate(weights))

    def scan(self, probe: Fields) -> Fields:
        delayed = self._dask.delayed
        shared = delayed(probe, traverse=False)
        level = [delayed(_scan)(chunk, shared, 1) for chunk, _, _ in self._chunks()]
        while len(level) > 1:
            groups = range(0, len(level), _BRANCHING)
            level = [delayed(_merge)(shared, *level[k : k + _BRANCHING]) for k in groups]
        return dict(level[0].compute())


def is_dask(values: object) -> bool:
    return is_instance(values, "dask.array", "Array")


def _of_known_size(array: Any) -> Any:
    return array.copy().compute_chunk_sizes() if any(map(math.isnan, array.shape)) else array


def _needs_copy(values: Any) -> bool:
    return isinstance(values, np.ndarray) and not is_read_in_place(values)


def as_whole(values: Any, name: str, memory_limit: int | None = None) -> Matrix:
    """A matrix in one piece. The limit is checked before an array is computed or converted."""
    if is_dask(values) or _needs_copy(values):
        values = _of_known_size(values) if is_dask(values) else values
        options = make_options(memory_limit=memory_limit)
        _core.require_memory(8.0 * values.size, f"a copy of {name} in floats", options)
    return as_matrix(values.compute() if is_dask(values) else values, name)


def as_source(
    values: Any,
    name: str,
    low_memory: bool,
    method: str,
    threads: int | None,
    memory_limit: int | None,
) -> Matrix | Chunks:
    """A matrix that is read in place, or chunks if it must not be held, copied or indexed whole."""
    if type(values) is np.ndarray and not low_memory and is_read_in_place(values):
        return values if values.ndim == 2 else as_matrix(values, name)
    if not (low_memory or is_dask(values) or _needs_copy(values)):
        return as_whole(values, name)
    if is_dask(values) or (type(values) in (np.ndarray, np.memmap) and values.dtype.kind in "biuf"):
        require_two_axes(values.shape, name)
    elif not low_memory:
        return as_whole(values, name, memory_limit)
    elif is_sparse(values := as_matrix(values, name)):
        raise InputError("low_memory is for dense input")
    if values.dtype.kind not in "biuf":
        raise InputError(f"{name} has entries of type {values.dtype}; it needs real numbers")
    if is_dask(values):
        return DaskChunks(values)
    limit = _core.memory_limit(make_options(memory_limit=memory_limit))
    is_large = isinstance(values, np.memmap) or 8 * values.size > limit
    if low_memory or (is_large and method == "auto"):
        return Blocks(values, threads, limit)
    return as_whole(values, name, memory_limit)
