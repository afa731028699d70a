"""The four commands: from a file to an answer."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .. import Design, Ellipsoid, ExactDesign, Solution, design, enclosing, inscribed, solve
from .._core import InputError
from .._model import categorical_names
from .._read import Column, Dialect, Polytope, Table, read
from .._run import SolveOptions
from ._columns import Selection, find, in_formula, select


@dataclass(frozen=True)
class Answer:
    result: Solution | Ellipsoid | Design
    solution: Solution
    # None for a polytope from an .ine file.
    selection: Selection | None
    exact: ExactDesign | None = None


def _read(name: str, arguments: Namespace, polytope: bool = False) -> Any:
    given = Dialect(*(getattr(arguments, option) for option in Dialect.__dataclass_fields__))
    try:
        content = read(name, given)
    except InputError as error:
        raise InputError(f"{'standard input' if name == '-' else name}: {error}") from None
    if isinstance(content, Polytope) and not polytope:
        raise InputError(f"{name} is a polytope, which only the command inscribed takes")
    return content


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
        "progress": sys.stderr.isatty() if arguments.progress is None else arguments.progress,
        "trace": arguments.trace or (arguments.command == "solve" and arguments.plot is not None),
    }


def _with_solution(ellipsoid: Ellipsoid, selection: Selection | None) -> Answer:
    assert ellipsoid.solution is not None
    return Answer(ellipsoid, ellipsoid.solution, selection)


def _solve(arguments: Namespace) -> Answer:
    selection = select(_read(arguments.file, arguments), arguments.columns)
    rows = selection.matrix()
    solution = solve(
        rows, arguments.eps, low_memory=arguments.low_memory, **_options(arguments, len(rows))
    )
    return Answer(solution, solution, selection)


def _enclosing(arguments: Namespace) -> Answer:
    selection = select(_read(arguments.file, arguments), arguments.columns)
    points = selection.matrix()
    found = enclosing(
        points,
        arguments.eps,
        centered=arguments.centered,
        low_memory=arguments.low_memory,
        **_options(arguments, len(points)),
    )
    return _with_solution(found, selection)


def _bound_column(table: Table, given: str | None, side: str) -> Column | None:
    named = any(column.name.lower() == side for column in table.columns)
    return find(table, given or side) if given or named else None


def _refuse_relations(selection: Selection) -> None:
    """A column of signs would be left out like any text, and the polytope misread."""
    for column in selection.left_out:
        if column.is_text and set(column.cells) <= {
            "<",
            "<=",
            "=<",
            "≤",
            ">",
            ">=",
            "=>",
            "≥",
            "=",
            "==",
        }:
            raise InputError(
                f"{selection.table.place(column, 0)}: signs are not read; "
                "give the bounds in columns named lower and upper instead"
            )


def _inscribed(arguments: Namespace) -> Answer:
    source = _read(arguments.file, arguments, polytope=True)
    selection, bounds = None, {}
    if isinstance(source, Polytope):
        if arguments.columns or arguments.lower or arguments.upper:
            raise InputError("an .ine file takes no --columns, --lower or --upper")
        rows, bounds = source.matrix, {"lower": source.lower, "upper": source.upper}
    else:
        sides = {
            side: column
            for side in ("lower", "upper")
            if (column := _bound_column(source, getattr(arguments, side), side))
        }
        selection = select(source, arguments.columns, list(sides.values()))
        _refuse_relations(selection)
        rows = selection.matrix()
        bounds = {
            side: source.numbers([column], infinite=True)[:, 0] for side, column in sides.items()
        }
        described = ", ".join(
            f"{side} bounds from {column.name!r}" for side, column in sides.items()
        )
        source.notes.append(described or "no --lower or --upper, so the polytope is |A x| <= 1")
    found = inscribed(
        rows,
        arguments.eps,
        lower=bounds.get("lower"),
        upper=bounds.get("upper"),
        **_options(arguments, len(rows)),
    )
    return _with_solution(found, selection)


def _experiments(
    table: Table, arguments: Namespace, names: list[str] | None = None
) -> tuple[Selection, Any, Any]:
    """The columns used, the settings as `design` takes them, and their variance weights."""
    levels = categorical_names(arguments.model or "")
    table.columns = [replace(column, categorical=column.name in levels) for column in table.columns]
    weights = [find(table, arguments.variance_weights)] if arguments.variance_weights else []
    wanted = arguments.columns if names is None else [find(table, name) for name in names]
    if wanted is None and arguments.model is not None:
        wanted = in_formula(table, arguments.model)
        if not wanted:
            raise InputError(
                f"the model names none of the columns: {', '.join(c.name for c in table.columns)}"
            )
    selection = select(table, wanted, weights)
    settings = selection.matrix() if arguments.model is None else selection.settings()
    return selection, settings, table.numbers(weights)[:, 0] if weights else None


def _design(arguments: Namespace) -> Answer:
    if arguments.runs is None and (arguments.existing or arguments.no_replicates):
        raise InputError("--existing and --no-replicates need --runs")
    table = _read(arguments.file, arguments)
    selection, candidates, weights = _experiments(table, arguments)
    found = design(
        candidates,
        arguments.model,
        arguments.eps,
        variance_weights=weights,
        **_options(arguments, len(table.lines)),
    )
    if arguments.runs is None:
        return Answer(found, found.solution, selection)
    made = made_weights = None
    if arguments.existing:
        _, made, made_weights = _experiments(
            _read(arguments.existing, arguments), arguments, selection.names
        )
    exact = found.exact(
        arguments.runs,
        made,
        not arguments.no_replicates,
        arguments.seed,
        variance_weights=made_weights,
        threads=arguments.threads,
    )
    return Answer(found, found.solution, selection, exact)


_COMMANDS: dict[str, Callable[[Namespace], Answer]] = {
    "solve": _solve,
    "enclosing": _enclosing,
    "inscribed": _inscribed,
    "design": _design,
}


def run(arguments: Namespace) -> Answer:
    return _COMMANDS[arguments.command](arguments)
