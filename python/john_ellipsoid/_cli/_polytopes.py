"""The polytope that a command's files describe, and what its messages call the rows."""

import re
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._core import InputError
from .._input._table import Column, Flaw, Table
from .._polytope._cobra import flux_system
from .._read import FluxModel, MarketMatrix, Polytope
from ._columns import Selection, find, numbers_of, rows_of, select
from ._inputs import read_input

_COMPRESSED = (".gz", ".bz2")
_RELATIONS = {"<", "<=", "=<", "\u2264", ">", ">=", "=>", "\u2265", "=", "=="}


class Described(NamedTuple):
    """The arguments of `inscribed`."""

    A: Any
    limits: dict[str, Any]
    # The rows, and the bounds on x after them.
    n_rows: int
    reword: Callable[[str], str]
    selection: Selection | None = None
    note: str | None = None


def _bound_column(table: Table, given: str | None, side: str) -> Column | None:
    named = any(str(column.name).lower() == side for column in table.columns)
    return find(table, given or side) if given or named else None


def _refuse_relations(selection: Selection) -> None:
    """A column of signs would be left out like any text, and the polytope misread."""
    for column in selection.left_out:
        if column.levels and all(level in _RELATIONS for level in column.levels):
            advice = "signs are not read; give the bounds in columns named lower and upper instead"
            raise selection.table.error(column, Flaw(0, advice))


def _counted_from_one(listed: int) -> Callable[[str], str]:
    """Rows beyond those `listed` keep the variables from being negative."""

    def reword(found: re.Match[str]) -> str:
        number = int(found[2]) + 1
        if found[1] == "row" and number > listed:
            return f"the sign of variable {number - listed}"
        return f"{found[1]} {number}"

    return lambda text: re.sub(r"\b(row|column|coordinate) (\d+)", reword, text)


def _from_table(table: Table, arguments: Namespace) -> Described:
    sides = {
        side: column
        for side in ("lower", "upper")
        if (column := _bound_column(table, getattr(arguments, side), side))
    }
    selection = select(table, arguments.columns, list(sides.values()))
    _refuse_relations(selection)
    limits = {side: numbers_of(table, column) for side, column in sides.items()}
    described = ", ".join(f"{side} bounds from {column.name!r}" for side, column in sides.items())
    table.notes.append(described or "no --lower or --upper, so the polytope is |A x| <= 1")
    return Described(rows_of(selection), limits, table.n_rows, selection.placed, selection)


def _read_bounds(name: str, columns: int, arguments: Namespace) -> tuple[Any, Any]:
    """Two numbers for each variable, in a table or in Matrix Market."""
    plain = Namespace(**vars(arguments) | {"columns": None, "sheet": None, "header": None})
    content = read_input(name, plain)
    is_market = isinstance(content, MarketMatrix)
    pairs: Any
    if not (is_market or isinstance(content, Table)):
        raise InputError(f"{name} is neither a table nor Matrix Market")
    if not is_market and all(_bound_column(content, None, side) for side in ("lower", "upper")):
        pairs = np.column_stack(
            [numbers_of(content, find(content, side)) for side in ("lower", "upper")]
        )
    elif is_market:
        pairs = content.rows
    else:
        pairs = np.column_stack([numbers_of(content, c) for c in select(content, None).used])
    if pairs.shape != (columns, 2):
        raise InputError(
            f"{name} must have a lower and an upper bound for each of {columns} variables, "
            "but it has {} rows of {}".format(*pairs.shape)
        )
    lower, upper = (pairs.toarray() if is_market else pairs).T
    return lower, upper


def _from_market(rows: Any, bounds: str | None) -> Described:
    """The last column is b. With bounds on x the rows are equalities, as volesti writes them."""
    if rows.shape[1] < 2:
        raise InputError("the matrix needs a column for each variable, and a last one for b")
    n, right = rows.shape[0], rows[:, [-1]].toarray()[:, 0]
    if bounds is None:
        note = "no --bounds, so the polytope is A x <= b"
        return Described(rows[:, :-1], {"upper": right}, n, _counted_from_one(n), note=note)
    note = f"A x = b, with bounds from {bounds}"
    limits = {"lower": right, "upper": right}
    return Described(rows[:, :-1], limits, n, _counted_from_one(n), note=note)


def _from_model(model: Any) -> Described:
    system = flux_system(model)
    (n, d), fluxes = system.matrix.shape, len(model.reactions)
    note = f"the rows are {n} constraints, and the bounds of {fluxes} reactions"
    others = f" and {d - fluxes} more variables" if d > fluxes else ""
    return Described(system, {}, n + d, str, note=note + others)


def _bounds_beside(name: str) -> str | None:
    """For NAME.mm, NAME_bounds.mm. Either may be compressed."""
    if name == "-":
        return None
    path = Path(name)
    path = path.with_suffix("") if path.suffix in _COMPRESSED else path
    plain = path.with_name(f"{path.stem}_bounds{path.suffix}")
    files = (f"{plain}{suffix}" for suffix in ("", *_COMPRESSED))
    return next((file for file in files if Path(file).is_file()), None)


def describe(source: Any, arguments: Namespace) -> Described:
    bounds = arguments.bounds
    if isinstance(source, Table):
        found = _from_table(source, arguments)
    elif arguments.columns or arguments.lower or arguments.upper:
        kind = "an .ine file" if isinstance(source, Polytope) else "this kind of file"
        raise InputError(f"{kind} takes no --columns, --lower or --upper")
    elif isinstance(source, FluxModel):
        if bounds:
            raise InputError("a model has its own bounds, and takes no --bounds")
        return _from_model(source.model)
    elif isinstance(source, Polytope):
        limits: dict[str, Any] = {"lower": source.lower, "upper": source.upper}
        found = Described(
            source.matrix, limits, len(source.matrix), _counted_from_one(source.listed)
        )
    else:
        bounds = bounds or _bounds_beside(arguments.file)
        found = _from_market(source.rows, bounds)
    if bounds is None:
        return found
    columns = found.A.shape[1]
    limits = found.limits | {"bounds": _read_bounds(bounds, columns, arguments)}
    return found._replace(limits=limits, n_rows=found.n_rows + columns)
