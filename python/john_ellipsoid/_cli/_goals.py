"""A design's criterion, target, prior and limits, from the options and the files that they name."""

import re
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from .._core import InputError
from .._designs._goal import as_criterion
from .._designs._limits import as_grouping
from .._designs._linear import parse_linear
from .._input._table import Column, Kind, Table
from .._types import Floats, Indices
from ._columns import Selection, as_headed, find, numbers_of, rows_of, select
from ._inputs import read_input

# A comma within brackets belongs to a term, as in poly(x, 2).
_COMMA = re.compile(r",(?![^(\[]*[)\]])")


def is_dotted(formula: str) -> bool:
    return bool(re.search(r"(^|[\s(+~])\.($|[\s)+*^-])", formula))


def settings_in(
    name: str, like: Selection, arguments: Namespace, needs_sheet: bool = False
) -> tuple[Table, Selection, Table]:
    """A file, its columns that the candidates have, and those under the candidates' names."""
    kinds = {str(column.name): column.kind for column in like.used}
    # With --factor there are no candidates, so --sheet is this file's.
    table = read_input(name, arguments, kinds, needs_sheet or arguments.file is None)
    own = Selection(table, [find(table, name) for name in like.names], [])
    named = [replace(c, name=name) for c, name in zip(own.used, like.names, strict=True)]
    return table, own, (table if arguments.model else own.numbers()).only(named)


def _number(text: str, option: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option}: {text!r} is not a number") from None


def _point(parts: list[str], factors: Selection) -> dict[str, Any]:
    point: dict[str, Any] = {}
    for name, _, text in (part.partition("=") for part in parts):
        column, text = find(factors.table, name), text.strip()
        if column.kind is Kind.NUMERIC:
            point[str(column.name)] = _number(text, "--target")
        else:
            levels = {str(level).lower(): level for level in column.distinct()}
            point[str(column.name)] = (
                text if text in column.levels else levels.get(text.lower(), text)
            )
    return point


def _target(text: str, criterion: str, factors: Selection, arguments: Namespace) -> Any:
    parts = [part.strip() for part in _COMMA.split(text)]
    if criterion == "Ds":
        if "0" in parts:
            raise InputError("--target numbers the terms from 1")
        return [int(part) - 1 if part.isdecimal() else part for part in parts]
    if not Path(text).exists():
        if all("=" in part for part in parts):
            return _point(parts, factors)
        with suppress(ValueError):
            return list(map(float, parts))
    return settings_in(text, factors, arguments)[2]


def aims(arguments: Namespace, factors: Selection) -> dict[str, Any]:
    criterion = as_criterion(arguments.criterion)
    found: dict[str, Any] = {"criterion": criterion}
    if arguments.target is not None:
        found["target"] = _target(arguments.target, criterion, factors, arguments)
    if arguments.prior is not None:
        found["prior"] = rows_of(select(read_input(arguments.prior, _bare(arguments)), None))
    return found


def _bare(arguments: Namespace) -> Namespace:
    """For a file that has none of the candidates' columns, and may lack their header."""
    own = dict.fromkeys(("model", "columns", "header", "sheet", "groups"))
    return Namespace(**{**vars(arguments), **own})


def _per_unit(table: Table, column: Column, groups: Indices | None) -> Floats:
    is_truth = column.kind is Kind.BOOLEAN and not column.flaw
    values = np.asarray(column.values if is_truth else numbers_of(table, column), float)
    if groups is None:
        return values
    firsts = values[np.unique(groups, return_index=True)[1]]
    if (differing := np.flatnonzero(firsts[groups] != values)).size:
        place = table.place(column, differing[0])
        raise InputError(f"{table.name}: {place} differs from the first row of its group")
    return firsts


def limits_in(table: Table, arguments: Namespace) -> tuple[dict[str, Any], list[Column]]:
    """`groups`, `max_weight` and `constraints`, and the columns that they come from."""
    limits: dict[str, Any] = {}
    columns, groups = [], None
    if arguments.groups is not None:
        columns.append(find(table, arguments.groups))
        table.only(columns).require_sound()
        limits["groups"] = columns[0].cells()
        groups = as_grouping(limits["groups"], None, table.n_rows).numbers
    if (cap := arguments.max_weight) is not None:
        try:
            limits["max_weight"] = float(Fraction(cap))
        except (ValueError, ZeroDivisionError):
            if re.fullmatch(r"\d*,\d+", cap):
                raise InputError(f"--max-weight {cap}: a decimal mark is a point") from None
            columns.append(find(table, cap))
            limits["max_weight"] = _per_unit(table, columns[-1], groups)
    numeric = [column for column in table.columns if column.kind is not Kind.CATEGORICAL]
    names = [str(column.name) for column in numeric]
    for text in arguments.weight_constraint:
        for coefficients, lower, upper in parse_linear(as_headed(text, table), names):
            used = [numeric[k] for k in np.flatnonzero(coefficients)]
            if not used:
                raise InputError(f"the constraint {text!r} has no column")
            means = np.array([_per_unit(table, column, groups) for column in used])
            row = coefficients[coefficients != 0] @ means
            limits.setdefault("constraints", []).append((row, lower, upper))
            columns += used
    return limits, list(dict.fromkeys(columns))
