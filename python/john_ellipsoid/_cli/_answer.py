"""What a command finds, and what all commands need to find it."""

import json
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from .. import (
    Design,
    Ellipsoid,
    ExactDesign,
    RoundedPolytope,
    Solution,
)
from .._core import InputError
from .._input._table import Column, PlacedError
from .._results._stored import FORMAT, load
from .._solve._run import SolveOptions
from ._columns import Selection
from ._inputs import shows_progress


@dataclass(frozen=True)
class Answer:
    result: Solution | Ellipsoid | Design
    solution: Solution
    # None if the rows are not those of a table.
    selection: Selection | None
    exact: ExactDesign | None = None
    rounded: RoundedPolytope | None = None
    # How a file that is no table was understood.
    note: str | None = None
    # The columns that group or limit a design's weights.
    limiting: Sequence[Column] = ()


@dataclass(frozen=True)
class RunsAnswer:
    """Whole runs that come from no weights."""

    exact: ExactDesign
    # How the factors were understood.
    facts: Sequence[tuple[str, str]] = ()


@contextmanager
def rewording(reword: Callable[[str], str]) -> Iterator[None]:
    try:
        yield
    except PlacedError:
        raise
    except InputError as error:
        raise PlacedError(reword(str(error))) from None


def _start(path: str, rows: int) -> Any:
    try:
        earlier = json.loads(Path(path).read_bytes())
        if earlier.get("format") == FORMAT:
            saved = load(path)
            center = getattr(getattr(saved, "ellipsoid", saved), "center", [])
            earlier = {"weights": getattr(saved, "solution", saved).weights, "center": center}
        weights = np.array(earlier.get("solution", earlier)["weights"], dtype=float)[:rows]
        center = np.array(earlier.get("center", []), dtype=float)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{path} is not the JSON of an earlier run") from None
    return SimpleNamespace(solution=np.pad(weights, (0, rows - len(weights))), center=center)


def solver_options(arguments: Namespace, rows: int) -> SolveOptions:
    return {
        "method": arguments.method,
        "start": None if arguments.start is None else _start(arguments.start, rows),
        "max_iter": arguments.max_iter,
        "time_limit": arguments.time_limit,
        "threads": arguments.threads,
        "memory_limit": arguments.memory_limit,
        "progress": shows_progress(arguments),
        "trace": arguments.trace or (arguments.command == "solve" and arguments.plot is not None),
    }
