"""Running Qhull, which cannot be interrupted, so that its caller can be.

A hull that is surely quick is a direct call. For any other, the caller waits and calls `tick`,
which may raise. Starting a child process takes as long as importing SciPy, so only a hull that is
likely to take longer runs in one, which is killed if the wait ends. The hulls between run in a
daemon thread, which then finishes unheeded. So does any hull for which no child will start.
"""

import math
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .._core import InputError
from .._types import Floats, Indices
from . import _qhull_child
from ._qhull_child import READY, call_qhull

Tick: TypeAlias = Callable[[], None]
# The facets' unit normals and their vertices, or else Qhull's error.
Reply: TypeAlias = tuple[Floats, Indices] | str
_Result = TypeVar("_Result")

# Qhull makes some 200,000 facets a second.
_MOST_FACETS_DIRECTLY = 2_000
_MOST_FACETS_IN_THREAD = 250_000
_MOST_FACETS_OF_SAMPLE = 10_000
_LARGEST_SAMPLE = 400
_SECONDS_PER_TICK = 0.02


def _most_facets(count: int, rank: int) -> int:
    """Those of the cyclic polytope, by McMullen's upper bound theorem."""
    down, up = rank // 2, (rank + 1) // 2
    return math.comb(count - up, down) + math.comb(count - down - 1, up - 1)


def _likely_facets(points: Floats) -> float:
    """Extrapolated from the hulls of a sample and of half of it, at least in proportion."""
    count, rank = points.shape
    most = _most_facets(count, rank)
    sizes = range(2 * rank + 2, min(count, _LARGEST_SAMPLE) + 1, 2)
    size = max((n for n in sizes if _most_facets(n, rank) <= _MOST_FACETS_OF_SAMPLE), default=0)
    if most <= _MOST_FACETS_IN_THREAD or not size:
        return most
    sample = points[np.random.default_rng(0).choice(count, size, replace=False)]
    half, whole = call_qhull(sample[: size // 2], "QJ"), call_qhull(sample, "QJ")
    if isinstance(half, str) or isinstance(whole, str):
        return most
    growth = max(math.log2(len(whole[0]) / len(half[0])), 1)
    return len(whole[0]) * math.pow(count / size, growth)


def _awaited(work: Callable[[], _Result], tick: Tick) -> _Result:
    """Do the work in a daemon thread. What `tick` or Ctrl-C raises never passes through it."""
    outcomes: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def run() -> None:
        try:
            outcomes.put(work())
        except BaseException as error:
            outcomes.put(error)

    try:
        threading.Thread(target=run, name="Qhull", daemon=True).start()
    except RuntimeError:  # The system has no thread to spare, or the interpreter is exiting.
        return work()
    while True:
        try:
            outcome: _Result | BaseException = outcomes.get(timeout=_SECONDS_PER_TICK)
            break
        except queue.Empty:
            pass
        tick()
    if isinstance(outcome, BaseException):
        raise outcome
    return outcome


def _start_child() -> subprocess.Popen[bytes] | None:
    # In a program that freezes or embeds Python, sys.executable is that program.
    is_python = Path(sys.executable or "").name.lower().startswith(("python", "pypy"))
    if getattr(sys, "frozen", False) or not is_python:
        return None
    paths = os.pathsep.join(path for path in sys.path if isinstance(path, str))
    try:
        return subprocess.Popen(
            [sys.executable, "-P", _qhull_child.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return None


def _ask(child: subprocess.Popen[bytes], points: Floats, options: str | None) -> Reply | None:
    """None if the child never became ready. This closes the pipes, which no other thread uses."""
    assert child.stdin is not None
    assert child.stdout is not None
    try:
        # A site's start-up code may print first.
        if not any(line.endswith(READY) for line in child.stdout):
            return None
        pickle.dump((points, options), child.stdin, pickle.HIGHEST_PROTOCOL)
        child.stdin.flush()
        reply: Reply = pickle.load(child.stdout)
        return reply
    except (OSError, EOFError, pickle.UnpicklingError):
        raise InputError(
            f"Qhull's process ended before it had the hull of {len(points)} points in "
            f"{points.shape[1]} dimensions; it may have run out of memory"
        ) from None
    finally:
        child.stdout.close()
        with suppress(OSError):  # Part of the request may be left in the buffer.
            child.stdin.close()


def run_qhull(points: Floats, options: str | None, tick: Tick) -> Reply:
    if _most_facets(*points.shape) <= _MOST_FACETS_DIRECTLY:
        return call_qhull(points, options)
    if _likely_facets(points) > _MOST_FACETS_IN_THREAD and (child := _start_child()):
        try:
            if (reply := _awaited(lambda: _ask(child, points, options), tick)) is not None:
                return reply
        finally:
            child.kill()
            child.wait()
    return _awaited(lambda: call_qhull(points, options), tick)
