"""The one typed table. Every frame and file becomes this, and nothing later guesses a type."""

import numbers
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core import InputError


class Kind(StrEnum):
    NUMERIC = "numeric"
    BOOLEAN = "boolean"
    CATEGORICAL = "categorical"


class Flaw(NamedTuple):
    """A column's first cell that cannot be used. It is an error only if the column is used."""

    row: int
    what: str


class PlacedError(InputError):
    """Its message counts rows and columns as the file does."""


MISSING = "a missing value"


@dataclass(frozen=True, eq=False)
class Column:
    name: Hashable
    kind: Kind
    # Numbers, truth values, or places in `levels` with -1 for none.
    values: NDArray[Any]
    levels: Sequence[Any] = ()
    # Whether the source listed the levels, and whether it ranked them. Otherwise they are sorted.
    declared: bool = False
    ordered: bool = False
    flaw: Flaw | None = None
    # The cells that `values` does not give back as they were, by row.
    written: Mapping[int, Any] = field(default_factory=dict)
    # In a file: its place from 1, and its heading if the file has any.
    number: int = 0
    heading: str | None = None

    def cells(self, rows: Iterable[int] | None = None) -> list[Any]:
        """Some cells, or all, as Python's own values."""
        chosen = np.arange(len(self.values)) if rows is None else np.fromiter(rows, np.intp)
        found = self.values[chosen].tolist()
        if self.kind is Kind.CATEGORICAL:
            found = [self.levels[code] if code >= 0 else None for code in found]
        return list(map(self.written.get, chosen.tolist(), found))

    def distinct(self) -> list[Any]:
        """The levels, or the numbers or truth values that occur."""
        is_coded = self.kind is Kind.CATEGORICAL
        return list(self.levels) if is_coded else np.unique(self.values).tolist()


@dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    n_rows: int
    # What messages call it.
    name: str = "the table"
    # For a file: each row's number in that unit, and what was skipped or assumed.
    lines: Sequence[int] | NDArray[np.int64] | None = None
    unit: str = "line"
    notes: list[str] = field(default_factory=list)
    # The columns side by side, if the source holds them so.
    array: Any = None
    # The columns, such as an index, that are used only if they are named.
    aside: frozenset[Column] = frozenset()

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_rows, len(self.columns)

    @property
    def ordinary(self) -> list[Column]:
        return [column for column in self.columns if column not in self.aside]

    def only(self, columns: Sequence[Column]) -> "Table":
        whole = list(columns) == self.columns
        return self if whole else replace(self, columns=list(columns), array=None)

    def place(self, column: Column, row: int) -> str:
        if self.lines is None:
            return f"row {row}, column {column.name!r}"
        heading = f" ({column.heading!r})" if column.heading else ""
        return f"{self.unit} {self.lines[row]}, column {column.number}{heading}"

    def error(self, column: Column, flaw: Flaw) -> InputError:
        place = self.place(column, flaw.row)
        if self.lines is None:
            return InputError(f"{self.name} has {flaw.what} at {place}")
        joint = " " if flaw.what.startswith("is ") else ": "
        return PlacedError(f"{self.name}: {place}{joint}{flaw.what}")

    def row_error(self, what: str, row: int) -> InputError:
        if self.lines is None:
            return InputError(f"{what} at row {row} of {self.name}")
        return PlacedError(f"{what} at {self.unit} {self.lines[row]} of {self.name}")

    def require_sound(self) -> None:
        """Raise for the first cell that cannot be used."""
        flaws = [(column.flaw, column) for column in self.columns if column.flaw]
        if flaws:
            flaw, column = min(flaws, key=lambda pair: pair[0].row)
            raise self.error(column, flaw)


def first_flaw(flags: NDArray[np.bool_], what: str = MISSING) -> Flaw | None:
    return Flaw(int(flags.argmax()), what) if flags.any() else None


def is_missing(cell: Any) -> bool:
    if isinstance(cell, Decimal):
        return cell.is_nan()
    if isinstance(cell, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(cell != cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def is_real(cell: Any) -> bool:
    return isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool | np.timedelta64)


def canonical(level: Any) -> Any:
    """Composed and decomposed accents are the same text."""
    return unicodedata.normalize("NFC", level) if isinstance(level, str) else level


def of_array(name: Hashable, values: NDArray[Any]) -> Column:
    """A column of NumPy's numbers or truth values, which is not copied."""
    kind = Kind.BOOLEAN if values.dtype.kind == "b" else Kind.NUMERIC
    flaw = first_flaw(np.isnan(values)) if values.dtype.kind == "f" else None
    return Column(name, kind, values, flaw=flaw)


def of_codes(
    name: Hashable,
    codes: NDArray[Any],
    levels: Sequence[Any],
    declared: bool = False,
    ordered: bool = False,
    literal: bool = False,
) -> Column:
    """A categorical column, with only the levels that occur. `literal` keeps their accents."""
    levels = levels if literal else list(map(canonical, levels))
    kept = list(dict.fromkeys(levels[code] for code in np.unique(codes).tolist() if code >= 0))
    if not declared:
        with suppress(TypeError):  # Then they keep the order in which they appear.
            kept = sorted(kept, key=lambda level: (isinstance(level, str), level))
    places = {level: place for place, level in enumerate(kept)}
    recoded = np.array([*(places.get(level, -1) for level in levels), -1], np.int32)[codes]
    return Column(name, Kind.CATEGORICAL, recoded, kept, declared, ordered, first_flaw(recoded < 0))


def _of_numbers(name: Hashable, cells: list[Any]) -> Column:
    is_whole = all(isinstance(cell, numbers.Integral) for cell in cells)
    if is_whole and max(map(abs, cells), default=0) < 2**63:
        return of_array(name, np.array(cells, np.int64))
    values, written = np.full(len(cells), np.nan), {}
    for row, cell in enumerate(cells):
        try:
            values[row] = np.nan if cell is None else float(cell)
        except OverflowError:
            flaw = Flaw(row, "a number that no float can hold")
            return Column(name, Kind.NUMERIC, values, flaw=flaw, written=dict(enumerate(cells)))
        if not isinstance(cell, float):
            written[row] = cell
    return replace(of_array(name, values), written=written)


def of_cells(name: Hashable, given: Iterable[Any], literal: bool = False) -> Column:
    """A column of Python's own values, by their types. Text is never taken for a number."""
    cells = [cell if type(cell) is str or not is_missing(cell) else None for cell in given]
    examples = {type(cell): cell for cell in cells if cell is not None}.values()
    if all(map(is_real, examples)):
        return _of_numbers(name, cells)
    if all(isinstance(cell, bool | np.bool_) for cell in examples):
        missing = np.array([cell is None for cell in cells])
        written = dict.fromkeys(np.flatnonzero(missing).tolist())
        values = np.array(cells, bool)
        return Column(name, Kind.BOOLEAN, values, flaw=first_flaw(missing), written=written)
    places: dict[Any, int] = {None: -1}
    try:
        codes = np.array([places.setdefault(cell, len(places) - 1) for cell in cells], np.int32)
    except TypeError:
        row = next((k for k, cell in enumerate(cells) if not isinstance(cell, Hashable)), 0)
        flaw = Flaw(row, f"an entry of type {type(cells[row]).__name__}")
        return Column(name, Kind.CATEGORICAL, np.arange(len(cells)), cells, flaw=flaw)
    return of_codes(name, codes, list(places)[1:], literal=literal)
