"""The commands: from a file to an answer."""

import json
import re
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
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
    design,
    enclosing,
    inscribed,
    inscribed_in_hull,
    round_polytope,
    solve,
)
from .._core import InputError
from .._input._table import Column, Kind, PlacedError, Table
from .._solve._run import SolveOptions
from .._warnings import warn
from ._columns import Selection, find, numbers_of, rows_of, select
from ._inputs import read_input, shows_progress
from ._polytopes import describe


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


@contextmanager
def _rewording(reword: Callable[[str], str]) -> Iterator[None]:
    try:
        yield
    except PlacedError:
        raise
    except InputError as error:
        raise PlacedError(reword(str(error))) from None


def _start(path: str, rows: int) -> Any:
    try:
        earlier = json.loads(Path(path).read_bytes())
        weights = np.array(earlier.get("solution", earlier)["weights"], dtype=float)[:rows]
        center = np.array(earlier.get("center", []), dtype=float)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{path} is not the JSON of an earlier run") from None
    return SimpleNamespace(solution=np.pad(weights, (0, rows - len(weights))), center=center)


def _options(arguments: Namespace, rows: int) -> SolveOptions:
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


def _with_solution(ellipsoid: Ellipsoid, selection: Selection | None) -> Answer:
    assert ellipsoid.solution is not None
    return Answer(ellipsoid, ellipsoid.solution, selection)


def _solve(arguments: Namespace) -> Answer:
    selection = select(read_input(arguments.file, arguments), arguments.columns)
    options = _options(arguments, selection.table.n_rows)
    with _rewording(selection.placed):
        found = solve(rows_of(selection), arguments.eps, low_memory=arguments.low_memory, **options)
    return Answer(found, found, selection)


def _enclosing(arguments: Namespace) -> Answer:
    selection = select(read_input(arguments.file, arguments), arguments.columns)
    with _rewording(selection.placed):
        found = enclosing(
            rows_of(selection),
            arguments.eps,
            centered=arguments.centered,
            low_memory=arguments.low_memory,
            **_options(arguments, selection.table.n_rows),
        )
    return _with_solution(found, selection)


def _with_flags(reword: Callable[[str], str]) -> Callable[[str], str]:
    flags = {"allow_flat=True": "--allow-flat", "flat_tolerance": "--flat-tolerance"}
    return lambda text: re.sub("|".join(flags), lambda found: flags[found[0]], reword(text))


def _in_hull(table: Table, arguments: Namespace) -> Answer:
    if arguments.lower or arguments.upper or arguments.bounds or arguments.start:
        raise InputError("--vertices takes no --lower, --upper, --bounds or --start")
    selection = select(table, arguments.columns)
    with _rewording(selection.placed):
        found = inscribed_in_hull(rows_of(selection), arguments.eps, **_options(arguments, 0))
    assert found.solution is not None
    return Answer(
        found,
        found.solution,
        None,
        note=f"the rows are the facets of the hull of {table.n_rows} points",
    )


def _polytope(arguments: Namespace) -> Answer:
    source = read_input(arguments.file, arguments)
    if getattr(arguments, "vertices", False):
        return _in_hull(source, arguments)
    given = describe(source, arguments)
    options: Any = {
        **given.limits,
        **_options(arguments, given.n_rows),
        "flat_tolerance": arguments.flat_tolerance,
    }
    with _rewording(_with_flags(given.reword)):
        if arguments.command == "round":
            rounded = round_polytope(given.A, arguments.eps, **options)
            found = rounded.ellipsoid
        else:
            rounded, found = (
                None,
                inscribed(given.A, arguments.eps, allow_flat=arguments.allow_flat, **options),
            )
    assert found.solution is not None
    return Answer(found, found.solution, given.selection, rounded=rounded, note=given.note)


def _weights_in(table: Table, arguments: Namespace) -> tuple[list[Column], Any]:
    """The column of variance weights, if there is one, and its numbers."""
    if not arguments.variance_weights:
        return [], None
    column = find(table, arguments.variance_weights)
    return [column], numbers_of(table, column)


def _exact(found: Design, selection: Selection, arguments: Namespace) -> ExactDesign:
    made = weights = None
    placed: Callable[[str], str] = str
    if arguments.existing:
        kinds = {str(column.name): column.kind for column in selection.used}
        table = read_input(arguments.existing, arguments, kinds)
        own = Selection(table, [find(table, name) for name in selection.names], [])
        if "weight" in {column.name for column in table.columns} - set(selection.names):
            warn(f"each row of {table.name} counts once, whatever its 'weight'")
        named = [replace(c, name=name) for c, name in zip(own.used, selection.names, strict=True)]
        made = (table if arguments.model else own.numbers()).only(named)
        weights, placed = _weights_in(table, arguments)[1], own.placed
    with _rewording(placed):
        return found.exact(
            arguments.runs,
            made,
            not arguments.no_replicates,
            arguments.seed,
            variance_weights=weights,
            threads=arguments.threads,
        )


def _design(arguments: Namespace) -> Answer:
    if arguments.runs is None and (arguments.existing or arguments.no_replicates):
        raise InputError("--existing and --no-replicates need --runs")
    table = read_input(arguments.file, arguments)
    reserved, weights = _weights_in(table, arguments)
    if arguments.model is None:
        selection = select(table, arguments.columns, reserved, (Kind.NUMERIC, Kind.BOOLEAN))
        candidates = rows_of(selection)
    elif arguments.columns:
        selection = select(table, arguments.columns, reserved)
        candidates = replace(table.only(selection.used), aside=frozenset())
    else:
        selection = Selection(table, [], [])
        candidates = replace(table, aside=table.aside | set(reserved))
    options = _options(arguments, table.n_rows)
    with _rewording(selection.placed):
        found = design(
            candidates, arguments.model, arguments.eps, variance_weights=weights, **options
        )
    if arguments.model is not None:
        used = [factor for factor, _ in found._model.factors()]
        selection = Selection(table, used, [c for c in table.columns if c not in used + reserved])
    selection = replace(selection, reserved=[c for c in reserved if c not in selection.used])
    exact = None if arguments.runs is None else _exact(found, selection, arguments)
    return Answer(found, found.solution, selection, exact)


_COMMANDS: dict[str, Callable[[Namespace], Answer]] = {
    "solve": _solve,
    "enclosing": _enclosing,
    "inscribed": _polytope,
    "round": _polytope,
    "design": _design,
}


def run(arguments: Namespace) -> Answer:
    return _COMMANDS[arguments.command](arguments)
