"""Rows of cells, from text or from a workbook, into a typed table."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .._core import InputError
from .._input._table import Column, Flaw, Kind, Table, canonical
from .._warnings import warn
from ._cells import Numbers, Texts, has_spelling, holds_numbers
from ._layout import Layout, Row, list_lines
from ._numbers import Exact, is_code, is_missing, is_number
from ._request import Request, require_room_for_cells

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|mean|average):?", re.IGNORECASE)
_UNNAMED = re.compile(r"|unnamed: \d+(\.\d+)?|\.\.\.1", re.IGNORECASE)
_COUNTER = re.compile(r"#|(.*[_ .])?(id|index|idx)|row|run|n[or]\.?|obs", re.IGNORECASE)
# This many rows decide whether a column holds numbers.
_ROWS_FOR_KINDS = 1000


def _are_row_names(values: NDArray[np.generic]) -> bool:
    """R's are all different: whole numbers, and such as 2.1 for a second copy of row 2."""
    distinct = np.unique(values).astype(float)
    return len(distinct) == len(values) and bool(np.isin(np.floor(distinct), distinct).all())


def index_columns(columns: list[Column]) -> frozenset[Column]:
    """Those that label the rows: the first if they are unnamed, and counters such as "id"."""
    found: list[Column] = []
    if all(not column.heading for column in columns):
        return frozenset()
    for place, column in enumerate(columns):
        values, heading = column.values, column.heading
        if heading is None:
            is_index = column.kind is not Kind.NUMERIC or _are_row_names(values)
        elif _UNNAMED.fullmatch(heading) and place == len(found):
            is_index = True
            if values.dtype.kind == "f" and not _are_row_names(np.unique(values)):
                warn(
                    f"column {column.number} has no heading, so its numbers were taken for an index"
                )
        elif (_UNNAMED.fullmatch(heading) or _COUNTER.fullmatch(heading)) and len(values):
            is_whole = values.dtype.kind in "iu" or (bool(column.written) and not column.flaw)
            is_index = column.kind is Kind.NUMERIC and is_whole and values.min() >= 0
            is_index = is_index and len(np.unique(values)) == len(values)
        else:
            is_index = False
        found += [column] * is_index
    return frozenset(found)


class Builder:
    def __init__(
        self,
        layout: Layout,
        head: list[Row],
        request: Request,
        unit: str,
        numbers: Sequence[int] | None = None,
    ) -> None:
        """`head` is the first rows of data. `numbers` are the columns', if some are skipped."""
        self._layout, self._request, self._unit = layout, request, unit
        self._headings = [canonical(heading) for heading in layout.headings]
        self._numbers = numbers or range(1, len(self._headings) + 1)
        self._names = self._name_columns()
        self._lines = bytearray()
        self._last_label = ""
        self._notes: list[str] = []
        self._require_width(head[:_ROWS_FOR_KINDS])
        sample = list(zip(*(row.cells for row in head[:_ROWS_FOR_KINDS]), strict=False))
        self._has_exact = any(type(cell) is Exact for cells in sample for cell in cells)
        self._may_be_numbers = [self._may_hold_numbers(k, sample[k]) for k in range(self.width)]
        self.columns = [self._gatherer(k, sample[k]) for k in range(self.width)]
        self.add(head)

    @property
    def width(self) -> int:
        return len(self._headings)

    def _name_columns(self) -> list[str]:
        taken = set(self._headings)
        return [
            heading or (f"x{number}" if f"x{number}" not in taken else f"column {number}")
            for heading, number in zip(self._headings, self._numbers, strict=True)
        ]

    def _needed(self, k: int) -> Kind | None:
        kinds = self._request.kinds
        return kinds.get(self._names[k].lower()) or kinds.get(str(self._numbers[k]))

    def _is_wrapped(self, k: int) -> bool:
        return self._names[k].lower() in self._request.wrapped

    def _may_hold_numbers(self, k: int, cells: Sequence[str]) -> bool:
        if self._needed(k) is Kind.CATEGORICAL:
            return False
        if not holds_numbers(cells, k == 0):
            limit = next((cell for cell in cells if cell.startswith(("<", ">"))), None)
            if limit and any(map(is_number, cells)) and not self._is_wrapped(k):
                warn(
                    f"{self._names[k]!r} has text, such as {limit!r}, so its numbers are labels too"
                )
            return False
        # Beside numbers that a workbook stores as such, digits that it stores as text are codes.
        is_coded = self._has_exact and all(type(c) is str and c.isdecimal() for c in cells)
        if is_coded and self._needed(k) is not Kind.NUMERIC:
            if not self._is_wrapped(k):
                warn(f"the column {self._names[k]!r} is stored as text, so its digits are labels")
            return False
        return True

    def _gatherer(self, k: int, cells: Sequence[str]) -> Numbers | Texts:
        is_plain = any(cells) and not has_spelling(cells) and not self._is_wrapped(k)
        return Numbers(self._request.decimal) if self._may_be_numbers[k] and is_plain else Texts()

    def _require_width(self, rows: list[Row]) -> None:
        width = self.width
        for line, cells, _ in rows:
            if len(cells) != width and (len(cells) < width or any(cells[width:])):
                raise InputError(
                    f"{self._unit} {line}, column {min(len(cells), width) + 1}: this row has "
                    f"{len(cells)} cells, and the others have {width}"
                )

    def add(self, rows: list[Row]) -> None:
        self._require_width(rows)
        by_column = zip(*(row.cells for row in rows), strict=False)
        for column, cells in zip(self.columns, by_column, strict=False):
            column.add(cells)
        if rows:
            self.note_rows(np.array([row.line for row in rows]), rows[-1].cells[0])

    def note_rows(self, lines: NDArray[np.int64], last_label: str) -> None:
        """For rows whose cells have been added to the columns."""
        self._lines += lines.astype(np.int64).tobytes()
        self._last_label = last_label
        require_room_for_cells(len(self._lines) / 8 * self.width)

    def decimal_mark(self, more: Sequence[Numbers] = ()) -> str | None:
        """For the columns that prove none. In 1,234 and 1.234 it could also separate thousands."""
        columns = [column for column in (*self.columns, *more) if isinstance(column, Numbers)]
        if marks := {column.mark for column in columns if column.mark}:
            return marks.pop() if len(marks) == 1 else None
        doubts = set().union(*(column.doubts for column in columns))
        mark = "," if self._request.delimiter == ";" else "."
        return mark if doubts <= {mark} else None

    def _typed(self) -> list[Column]:
        request, is_spaced = self._request, self._request.delimiter == " "
        texts = {
            k: c.distinct(is_spaced) for k, c in enumerate(self.columns) if isinstance(c, Texts)
        }
        spelled = {k: Numbers(request.decimal) for k in texts if self._may_be_numbers[k]}
        for k, numbers in spelled.items():
            numbers.add(texts[k])
        mark = self.decimal_mark(list(spelled.values()))
        found = []
        for k, (name, column) in enumerate(zip(self._names, self.columns, strict=True)):
            if isinstance(column, Numbers):
                found.append(self._checked_grouping(column.finish(name, mark), column, mark))
                continue
            if k in spelled:
                distinct = self._checked_grouping(spelled[k].finish(name, mark), spelled[k], mark)
                numeric = column.as_numbers(distinct, texts[k])
                if self._stays_numeric(k, numeric, texts[k]):
                    found.append(numeric)
                    continue
            may_be_truth = self._needed(k) is not Kind.CATEGORICAL
            found.append(column.as_levels(name, texts[k], request.keep_na, may_be_truth))
        return found

    def _checked_grouping(self, column: Column, numbers: Numbers, mark: str | None) -> Column:
        """Reading 1.125 as 1125 never goes unsaid."""
        if numbers.grouped is None or column.flaw:
            return column
        row, cell = numbers.grouped
        if mark is None:
            what = f"the decimal marks differ between the columns, so {cell!r} needs --decimal"
            return replace(column, flaw=Flaw(row, what))
        self._notes.append(
            f"read {cell!r} in {column.name!r} as {column.values[row]:g}, by the mark {mark!r}"
        )
        return column

    def _stays_numeric(self, k: int, column: Column, cells: list[str]) -> bool:
        if all(map(is_code, cells)) and len({cell.strip("0123456789") for cell in cells}) > 1:
            return False  # No program writes exponents with both D and E.
        if not self._is_wrapped(k):
            return holds_numbers(cells, k == 0)
        if column.flaw:
            return False
        if len(np.unique(column.values)) == len(set(cells)):
            return True
        warn(f"{column.name!r} spells one number in several ways, which were taken for levels")
        return False

    def _with_advice(self, column: Column) -> Column:
        if not column.flaw or not column.flaw.what.endswith("is not a number"):
            return column
        advice = ""
        is_factor = self._request.kinds.get(str(column.name).lower(), Kind.NUMERIC) is None
        if column.flaw.row == 0 and column.heading is None and self._unit == "line":
            advice = "; if this is the header, pass --header"
        elif column.flaw.what.endswith("%' is not a number"):
            advice = "; save percentages as plain numbers, or as a workbook"
        elif is_factor and not is_missing(column.cells([column.flaw.row])[0]):
            advice = f"; if the column holds levels, write C({column.name})"
        return replace(column, flaw=column.flaw._replace(what=column.flaw.what + advice))

    def finish(self) -> Table:
        lines, unit = np.frombuffer(self._lines, np.int64), self._unit
        if _TOTAL.fullmatch(self._last_label):
            raise InputError(
                f"{unit} {lines[-1]}, column {self._numbers[0]}: {self._last_label!r} looks like "
                "a summary of the rows; remove it, or rename it"
            )
        columns, empty, notes = [], [], self._notes
        for k, column in enumerate(self._typed()):
            gathered, heading = self.columns[k], self._headings[k]
            if not heading and isinstance(gathered, Texts) and not any(gathered.distinct(False)):
                empty.append(self._numbers[k])
            else:
                columns.append(
                    self._with_advice(replace(column, number=self._numbers[k], heading=heading))
                )
        if empty:
            notes.append(f"skipped the empty {list_lines(empty, 'column')}")
        if self._layout.skipped:
            notes.append(f"skipped {list_lines(self._layout.skipped, unit)} above the data")
        aside = index_columns(columns)
        return Table(columns, len(lines), self._request.name, lines, unit, notes, aside=aside)
