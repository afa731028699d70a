"""Which columns of a table are data, and which are labels or an index."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._core import InputError
from .._input._table import Column, Flaw, Kind, Table, canonical


def _bare(name: str) -> str:
    """A header may have been a comment, whose mark is then no part of its first name."""
    return name.lower().lstrip("#% ")


def _as_seen(name: str) -> str:
    """A heading's line breaks and no-break spaces look like spaces."""
    return " ".join(name.split())


def as_headed(text: str, table: Table) -> str:
    """A formula or a rule, with the table's own white space in the names in backticks."""
    names = [str(column.name) for column in table.columns]
    own = {_as_seen(name): name for name in names} | {name: name for name in names}
    return re.sub(r"`([^`]*)`", lambda quoted: f"`{own.get(quoted[1], quoted[1])}`", text)


def find(table: Table, key: str) -> Column:
    """By name, or failing that by number."""
    for fold in (str.strip, str.lower, _bare, _as_seen):
        named = [c for c in table.columns if fold(str(c.name)) == fold(canonical(key))]
        if len(named) > 1:
            numbers = " and ".join(str(column.number) for column in named)
            raise InputError(
                f"{table.name}: columns {numbers} are both named {key!r}; give its number"
            )
        if named:
            return named[0]
    for column in table.columns:
        if str(column.number) == key:
            return column
    names = ", ".join(str(column.name) for column in table.columns)
    raise InputError(f"{table.name}: there is no column {key!r}; the columns are {names}")


def require_numbers(table: Table) -> None:
    for column in table.columns:
        if column.kind is Kind.CATEGORICAL:
            what = f"{column.cells([0])[0]!r} is not a number, but a level"
            raise table.error(column, Flaw(0, what))
    table.require_sound()


@dataclass(frozen=True)
class Selection:
    table: Table
    used: list[Column]
    left_out: list[Column]
    # A design's variance weights, which its run sheet needs in order to be read back.
    reserved: Sequence[Column] = ()

    @property
    def names(self) -> list[str]:
        return [str(column.name) for column in self.used]

    def numbers(self) -> Table:
        """The columns used, once every cell is known to be a number."""
        require_numbers(chosen := self.table.only(self.used))
        return chosen

    def placed(self, message: str) -> str:
        """A message of the library's, which counts from 0, in the file's own terms."""
        table, lines = self.table, self.table.lines
        if message.startswith("prior "):  # Its places are not this table's.
            return re.sub(r"(?<=row )\d+|(?<=column )\d+", lambda k: str(int(k[0]) + 1), message)

        def reword(found: re.Match[str]) -> str:
            row, column = (None if k is None else int(k) for k in found.group("row", "column"))
            if row is not None and lines is not None and row < table.n_rows:
                return f"{table.unit} {lines[row]}"
            if column is not None and column < len(self.used):
                own = self.used[column]
                return f"column {own.number}" + (f" ({own.heading!r})" if own.heading else "")
            return found[0]

        pattern = r"'[^']*'|\brow (?P<row>\d+)|\b(column|coordinate) (?P<column>\d+)"
        return re.sub(pattern, reword, message)


def select(
    table: Table,
    wanted: str | None,
    reserved: Sequence[Column] = (),
    kinds: Sequence[Kind] = (Kind.NUMERIC,),
) -> Selection:
    """The columns asked for; by default all of these kinds, but an index and the `reserved`."""
    if wanted is not None:
        used = [find(table, key.strip()) for key in wanted.split(",")]
    else:
        is_array = table.array is not None
        used = [c for c in table.ordinary if (c.kind in kinds or is_array) and c not in reserved]
    if not used:
        first = table.columns[0] if table.columns and table.n_rows else None
        hint = f": {table.place(first, 0)} has {first.cells([0])[0]!r}" if first else ""
        raise InputError(f"{table.name}: found no column of numbers to use{hint}")
    taken = {*used, *reserved}
    return Selection(table, used, [column for column in table.columns if column not in taken])


def rows_of(selection: Selection) -> Any:
    """A memory map stays one, so that it can be read in blocks."""
    table = selection.numbers()
    return table if table.array is None else table.array


def numbers_of(table: Table, column: Column) -> Any:
    require_numbers(table.only([column]))
    return column.values
