"""The four commands: from a file to an answer."""

import json
import re
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import Design, Ellipsoid, ExactDesign, Solution, design, enclosing, inscribed, solve
from .._core import InputError
from .._input._table import Column, Flaw, Kind, PlacedError, Table
from .._read import Polytope
from .._solve._run import SolveOptions
from .._warnings import warn
from ._columns import Selection, find, require_numbers, select
from ._inputs import read_input, shows_progress

_RELATIONS = {"<", "<=", "=<", "\u2264", ">", ">=", "=>", "\u2265", "=", "=="}


@dataclass(frozen=True)
class Answer:
    result: Solution | Ellipsoid | Design
    solution: Solution
    # None for a polytope from an .ine file.
    selection: Selection | None
    exact: ExactDesign | None = None


@contextmanager
def _rewording(reword: Callable[[str], str]) -> Iterator[None]:
    try:
        yield
    except PlacedError:
        raise
    except InputError as error:
        raise PlacedError(reword(str(error))) from None


def _rows(selection: Selection) -> Any:
    """A memory map stays one, so that it can be read in blocks."""
    table = selection.numbers()
    return table if table.array is None else table.array


def _start(path: str, rows: int) -> Any:
    try:
        earlier = json.loads(Path(path).read_bytes())
        weights = np.array(earlier.get("solution", earlier)["weights"], dtype=float)[:rows]
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{path} is not the JSON of an earlier run") from None
    return np.pad(weights, (0, rows - len(weights)))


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
        found = solve(_rows(selection), arguments.eps, low_memory=arguments.low_memory, **options)
    return Answer(found, found, selection)


def _enclosing(arguments: Namespace) -> Answer:
    selection = select(read_input(arguments.file, arguments), arguments.columns)
    with _rewording(selection.placed):
        found = enclosing(
            _rows(selection),
            arguments.eps,
            centered=arguments.centered,
            low_memory=arguments.low_memory,
            **_options(arguments, selection.table.n_rows),
        )
    return _with_solution(found, selection)


def _bound_column(table: Table, given: str | None, side: str) -> Column | None:
    named = any(str(column.name).lower() == side for column in table.columns)
    return find(table, given or side) if given or named else None


def _refuse_relations(selection: Selection) -> None:
    """A column of signs would be left out like any text, and the polytope misread."""
    for column in selection.left_out:
        if column.levels and all(level in _RELATIONS for level in column.levels):
            advice = "signs are not read; give the bounds in columns named lower and upper instead"
            raise selection.table.error(column, Flaw(0, advice))


def _numbers_of(table: Table, column: Column) -> Any:
    require_numbers(table.only([column]))
    return column.values


def _inside_listed(polytope: Polytope, arguments: Namespace) -> Answer:
    def counted_from_one(found: re.Match[str]) -> str:
        number = int(found[2]) + 1
        if found[1] == "row" and number > polytope.listed:
            return f"the sign of variable {number - polytope.listed}"
        return f"{found[1]} {number}"

    if arguments.columns or arguments.lower or arguments.upper:
        raise InputError("an .ine file takes no --columns, --lower or --upper")
    options = _options(arguments, len(polytope.matrix))
    with _rewording(
        lambda text: re.sub(r"\b(row|column|coordinate) (\d+)", counted_from_one, text)
    ):
        found = inscribed(
            polytope.matrix, arguments.eps, lower=polytope.lower, upper=polytope.upper, **options
        )
    return _with_solution(found, None)


def _inscribed(arguments: Namespace) -> Answer:
    source = read_input(arguments.file, arguments)
    if isinstance(source, Polytope):
        return _inside_listed(source, arguments)
    sides = {
        side: column
        for side in ("lower", "upper")
        if (column := _bound_column(source, getattr(arguments, side), side))
    }
    selection = select(source, arguments.columns, list(sides.values()))
    _refuse_relations(selection)
    bounds = {side: _numbers_of(source, column) for side, column in sides.items()}
    described = ", ".join(f"{side} bounds from {column.name!r}" for side, column in sides.items())
    source.notes.append(described or "no --lower or --upper, so the polytope is |A x| <= 1")
    with _rewording(selection.placed):
        found = inscribed(
            _rows(selection),
            arguments.eps,
            lower=bounds.get("lower"),
            upper=bounds.get("upper"),
            **_options(arguments, source.n_rows),
        )
    return _with_solution(found, selection)


def _weights_in(table: Table, arguments: Namespace) -> tuple[list[Column], Any]:
    """The column of variance weights, if there is one, and its numbers."""
    if not arguments.variance_weights:
        return [], None
    column = find(table, arguments.variance_weights)
    return [column], _numbers_of(table, column)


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
        candidates = _rows(selection)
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
    "inscribed": _inscribed,
    "design": _design,
}


def run(arguments: Namespace) -> Answer:
    return _COMMANDS[arguments.command](arguments)
