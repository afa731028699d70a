"""The commands: from a file to an answer."""

import re
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from .. import (
    Ellipsoid,
    enclosing,
    inscribed,
    inscribed_in_hull,
    round_polytope,
    solve,
)
from .._core import InputError
from .._input._table import Table
from ._answer import Answer, RunsAnswer, rewording, solver_options
from ._columns import Selection, rows_of, select
from ._designs import run_design
from ._inputs import read_input
from ._polytopes import describe


def _with_solution(ellipsoid: Ellipsoid, selection: Selection | None) -> Answer:
    assert ellipsoid.solution is not None
    return Answer(ellipsoid, ellipsoid.solution, selection)


def _solve(arguments: Namespace) -> Answer:
    selection = select(read_input(arguments.file, arguments), arguments.columns)
    options = solver_options(arguments, selection.table.n_rows)
    with rewording(selection.placed):
        found = solve(rows_of(selection), arguments.eps, low_memory=arguments.low_memory, **options)
    return Answer(found, found, selection)


def _enclosing(arguments: Namespace) -> Answer:
    selection = select(read_input(arguments.file, arguments), arguments.columns)
    with rewording(selection.placed):
        found = enclosing(
            rows_of(selection),
            arguments.eps,
            centered=arguments.centered,
            low_memory=arguments.low_memory,
            **solver_options(arguments, selection.table.n_rows),
        )
    return _with_solution(found, selection)


def _with_flags(reword: Callable[[str], str]) -> Callable[[str], str]:
    flags = {"allow_flat=True": "--allow-flat", "flat_tolerance": "--flat-tolerance"}
    return lambda text: re.sub("|".join(flags), lambda found: flags[found[0]], reword(text))


def _in_hull(table: Table, arguments: Namespace) -> Answer:
    if arguments.lower or arguments.upper or arguments.bounds or arguments.start:
        raise InputError("--vertices takes no --lower, --upper, --bounds or --start")
    selection = select(table, arguments.columns)
    with rewording(selection.placed):
        found = inscribed_in_hull(rows_of(selection), arguments.eps, **solver_options(arguments, 0))
    assert found.solution is not None
    return Answer(
        found,
        found.solution,
        None,
        note=f"the rows are the facets of the hull of {table.n_rows} points, so the ellipsoid may "
        "stick out of a body that is not convex",
    )


def _polytope(arguments: Namespace) -> Answer:
    source = read_input(arguments.file, arguments)
    if getattr(arguments, "vertices", False):
        return _in_hull(source, arguments)
    given = describe(source, arguments)
    options: Any = {
        **given.limits,
        **solver_options(arguments, given.n_rows),
        "flat_tolerance": arguments.flat_tolerance,
    }
    with rewording(_with_flags(given.reword)):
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


_COMMANDS: dict[str, Callable[[Namespace], Answer | RunsAnswer]] = {
    "solve": _solve,
    "enclosing": _enclosing,
    "inscribed": _polytope,
    "round": _polytope,
    "design": run_design,
}


def run(arguments: Namespace) -> Answer | RunsAnswer:
    return _COMMANDS[arguments.command](arguments)
