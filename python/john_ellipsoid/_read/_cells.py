"""A table as it was read: named columns, and where each cell came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._arrays import Floats, Indices
from .._core import InputError
from . import _numbers

_PLAIN = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d+)?")


@dataclass(frozen=True)
class Dialect:
    """What the user has said about a file. Whatever is None is worked out."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Column:
    # Its place in the file, from 1, and its heading, if the file has any.
    number: int
    heading: str | None
    # Text, or an array of numbers.
    cells: Any
    # Whether the user has said that its text names levels, whatever it looks like.
    categorical: bool = False

    @property
    def name(self) -> str:
        return self.heading or f"x{self.number}"

    @property
    def is_text(self) -> bool:
        """Whether it holds labels or levels, rather than numbers with perhaps some mistakes."""
        if isinstance(self.cells, np.ndarray):
            return False
        if self.categorical:
            return True
        cells = [cell for cell in self.cells[:1000] if not _numbers.is_missing(cell)]
        numbers = sum(map(_numbers.is_quantity, cells))
        return bool(cells) and (2 * numbers < len(cells) if self.number == 1 else numbers == 0)


@dataclass
class Table:
    columns: list[Column]
    # Each row's line in the file, or its number if `unit` is "row".
    lines: Sequence[int]
    unit: str = "line"
    decimal: str | None = None
    delimiter: str | None = None
    # What was skipped or assumed, for the summary.
    notes: list[str] = field(default_factory=list)
    # The whole table, if the file is an array that can be used as it is.
    array: Any = None

    def place(self, column: Column, row: int) -> str:
        heading = f" ({column.heading!r})" if column.heading else ""
        return f"{self.unit} {self.lines[row]}, column {column.number}{heading}"

    def numbers(self, columns: Sequence[Column], infinite: bool = False) -> Floats:
        """The columns side by side. Every cell must be a number, and finite unless `infinite`."""
        values = np.empty((len(self.lines), len(columns)))
        mark = self.decimal or self._decimal_mark(columns)
        for k, column in enumerate(columns):
            cells = column.cells
            values[:, k] = cells if isinstance(cells, np.ndarray) else _numbers.parse(cells, mark)
        bad = np.isnan(values) if infinite else ~np.isfinite(values)
        if bad.any():
            row, k = divmod(int(bad.argmax()), len(columns))
            cell = str(columns[k].cells[row])
            what = (
                f"{cell!r} is not a {'' if infinite else 'finite '}number"
                if cell
                else "the cell is empty"
            )
            hint = (
                "; if this is the header, pass --header"
                if row == 0 and cell and columns[k].heading is None
                else ""
            )
            raise InputError(
                f"{self.place(columns[k], row)}: {what}{hint if self.unit == 'line' else ''}"
            )
        return values

    def numbers_at(self, columns: Sequence[Column], rows: Indices) -> Floats:
        if self.array is not None:
            return np.asarray(self.array[rows], dtype=np.float64)[
                :, [c.number - 1 for c in columns]
            ]
        return self.numbers(columns)[rows]

    def cells_at(self, column: Column, rows: Indices) -> list[Any]:
        """As they were read, except that plain numbers are numbers."""
        if isinstance(column.cells, np.ndarray):
            return list(column.cells[rows].tolist())
        cells = [column.cells[row] for row in rows]
        plain = not column.is_text and all(map(_PLAIN.fullmatch, cells))
        return [(float if "." in cell else int)(cell) for cell in cells] if plain else cells

    def levels(self, column: Column) -> list[str]:
        if "" in column.cells:
            raise InputError(f"{self.place(column, column.cells.index(''))}: the cell is empty")
        # An apostrophe before one of these only keeps a spreadsheet from running the cell.
        return [re.sub(r"^'(?=[=+\-@])", "", cell) for cell in column.cells]

    def _decimal_mark(self, columns: Sequence[Column]) -> str:
        """One mark for the whole table. In 1,234 and 1.234 it could also separate thousands."""
        texts = [column for column in columns if not isinstance(column.cells, np.ndarray)]
        seen: dict[str, str] = {}
        commas = any("," in "".join(column.cells) for column in texts)
        for column in texts if commas or self.delimiter == ";" else []:
            for row, cell in enumerate(column.cells):
                if (sign := _numbers.evidence(cell)) and sign not in seen:
                    seen[sign] = f"{cell!r} at {self.place(column, row)}"
        if "." in seen and "," in seen:
            raise InputError(f"the decimal marks differ: {seen['.']}, but {seen[',']}")
        if "." in seen or "," in seen:
            return "." if "." in seen else ","
        if self.delimiter == ";" and ".?" not in seen:
            return ","
        if doubtful := seen.get(",?") or seen.get(".?"):
            raise InputError(f"{doubtful} is ambiguous; pass --decimal . or --decimal ,")
        return "."
