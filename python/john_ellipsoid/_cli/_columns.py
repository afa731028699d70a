"""Which columns of a table are data, and which are labels or an index."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import InputError
from .._read import Column, Table

_INDEX = re.compile(r"|#|unnamed: \d+|(.*[_ .])?(id|index|idx)|row|run|n[or]\.?|obs", re.IGNORECASE)


def find(table: Table, key: str) -> Column:
    """By name, or failing that by number."""
    for fold in (str.strip, str.lower):
        named = [column for column in table.columns if fold(column.name) == fold(key)]
        if len(named) > 1:
            numbers = " and ".join(str(column.number) for column in named)
            raise InputError(f"columns {numbers} are both named {key!r}; give its number")
        if named:
            return named[0]
    for column in table.columns:
        if str(column.number) == key:
            return column
    names = ", ".join(column.name for column in table.columns)
    raise InputError(f"there is no column {key!r}; the columns are {names}")


def _is_index(column: Column) -> bool:
    """A heading such as "id", or an empty one, over whole numbers that are all different."""
    if column.heading is None or not _INDEX.fullmatch(column.heading):
        return False
    if isinstance(column.cells, np.ndarray):
        return column.cells.dtype.kind in "iu" and len(np.unique(column.cells)) == len(column.cells)
    return all(map(str.isdecimal, column.cells)) and len(set(column.cells)) == len(column.cells)


def in_formula(table: Table, formula: str) -> list[Column]:
    """The columns that the right side names, or for a lone dot, all but an index."""
    terms = formula.rpartition("~")[2]
    words = {quoted or word for quoted, word in re.findall(r"`([^`]*)`|([^\W\d][\w.]*)", terms)}
    if re.search(r"(?<![\w.)\]])\.(?![\w.])", terms):
        words |= {column.name for column in table.columns if not _is_index(column)}
    return [
        find(table, name) for name in dict.fromkeys(c.name for c in table.columns) if name in words
    ]


@dataclass(frozen=True)
class Selection:
    table: Table
    used: list[Column]
    left_out: list[Column]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.used]

    def matrix(self) -> Any:
        if self.table.array is not None and [c.number for c in self.used] == [
            c.number for c in self.table.columns
        ]:
            return self.table.array
        return self.table.numbers(self.used)

    def settings(self) -> dict[str, Any]:
        """The columns by name, as numbers or as levels."""
        numeric = [column for column in self.used if not column.is_text]
        numbers = dict(zip((c.name for c in numeric), self.table.numbers(numeric).T, strict=True))
        return {c.name: self.table.levels(c) if c.is_text else numbers[c.name] for c in self.used}


def select(
    table: Table, wanted: str | list[Column] | None, reserved: Sequence[Column] = ()
) -> Selection:
    """The columns asked for; by default, all but labels, an index and those `reserved`."""
    others = [c for c in table.columns if all(c is not taken for taken in reserved)]
    if isinstance(wanted, str):
        wanted = [find(table, key.strip()) for key in wanted.split(",")]
    elif wanted is None:
        wanted = [column for column in others if not column.is_text and not _is_index(column)]
    if not wanted:
        first = table.columns[0] if table.columns and table.lines else None
        hint = f": {table.place(first, 0)} has {str(first.cells[0])!r}" if first else ""
        raise InputError(f"found no column of numbers to use{hint}")
    return Selection(table, wanted, [c for c in others if all(c is not used for used in wanted)])
