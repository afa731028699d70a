"""Checks the solver's options, and hands them to the extension module."""

import functools
import math
import numbers
import operator
import sys
import threading
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._core import InputError
from .._results._solution import Solution
from ._arrays import as_vector
from ._labels import aligned
from ._progress import Watcher

_MOST_THREADS = 1024
_shared_options = functools.lru_cache(maxsize=16)(_core.Options)


class HasSolution(Protocol):
    @property
    def solution(self) -> Solution | None: ...


Seed: TypeAlias = np.random.Generator | int | None
# Weights, or a result that has some.
Start: TypeAlias = ArrayLike | Solution | HasSolution


def as_number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    return float(value)


def as_positive(value: Any, name: str) -> float:
    number = value if type(value) is float else as_number(value, name)
    if not 0 < number < math.inf:
        raise InputError(f"{name} must be positive and finite, not {value!r}")
    return number


def as_count(value: Any, name: str, least: int) -> int:
    """A whole number, which may be written as a float such as 1e6."""
    try:
        count = int(value) if isinstance(value, float) and value % 1 == 0 else operator.index(value)
    except TypeError:
        count = None
    if count is None or isinstance(value, bool) or count < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return min(count, sys.maxsize)


def as_weights(given: Start, name: str, rows: int, table: Any = None) -> _core.Weights:
    """An array must have one weight per row of `table`. A solution knows its own number of rows."""
    weights: Any = getattr(given, "solution", given)
    if isinstance(weights, Solution):
        return _core.Weights(weights.n_rows, weights.support, weights.support_weights)
    dense = as_vector(aligned(weights, table, name), name)
    if len(dense) != rows:
        raise InputError(f"{name} must have one entry per row: {rows}, not {len(dense)}")
    support = np.flatnonzero(dense)
    if rows and not len(support):
        raise InputError(f"{name} must not be all zero")
    return _core.Weights(rows, support, dense[support])


def as_sketch(size: int | None, rng: Seed) -> _core.Sketch:
    if size is None:
        return _core.Sketch(0, 0)
    return _core.Sketch(as_count(size, "sketch", 1), as_seed(rng))


def as_seed(rng: Seed) -> int:
    return int(as_generator(rng).integers(2**63))


def as_generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(f"rng must be a generator, a seed or None, not {rng!r}") from None


def make_options(
    eps: float = 1e-9,
    start: _core.Weights | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    watcher: Watcher | None = None,
    trace: bool = False,
    threads: int | None = None,
    memory_limit: int | None = None,
) -> _core.Options:
    # Options that refer to nothing are made once, which saves a tenth of a small solve.
    return (_shared_options if start is None and watcher is None else _core.Options)(
        eps,
        start,
        sys.maxsize if max_iter is None else as_count(max_iter, "max_iter", 0),
        math.inf if time_limit is None else as_number(time_limit, "time_limit"),
        watcher,
        bool(trace),
        0 if threads is None else min(as_count(threads, "threads", 1), _MOST_THREADS),
        0 if memory_limit is None else as_count(memory_limit, "memory_limit", 1),
        threading.get_ident() == threading.main_thread().ident,  # Only it receives signals.
    )
