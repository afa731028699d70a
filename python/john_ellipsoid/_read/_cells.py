"""One column of a file, gathered block by block from its cells, and typed at the end."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input._table import Column, Flaw, Kind, first_flaw, of_codes
from .._types import Floats
from . import _numbers

_WHOLE = re.compile(r"[+-]?[0-9]{1,30}")
# Codes such as 007, and identifiers too long for a float.
_SPELLED = re.compile(r"0[0-9].*|[+-]?[0-9]{16,}")
# An apostrophe before one of these only keeps a spreadsheet from running the cell.
_GUARD = re.compile(r"^'(?='*+\s*[=+\-@])")
EMPTY = "the cell is empty"


def holds_numbers(cells: Sequence[str], is_first: bool) -> bool:
    """Rather than labels. A few labels among numbers are mistakes, to be reported."""
    numbers, labels = _numbers.count_numbers(cells)
    return not labels or (numbers >= labels if is_first else numbers > 0)


def has_spelling(cells: Sequence[str]) -> bool:
    """Whether the cells may say more than their values as floats."""
    return any(_SPELLED.fullmatch(cell) or _numbers.is_code(cell) for cell in cells)


class Numbers:
    """Cells are parsed as they come, unless that must wait for a sign of the decimal mark."""

    def __init__(self, decimal: str | None) -> None:
        self.mark = decimal
        # "." or "," for each mark that a cell could have, if none proves one.
        self.doubts: set[str] = set()
        # The first cell in which a mark that could be decimal was taken to separate thousands.
        self.grouped: Flaw | None = None
        self._is_given = decimal is not None
        self._data = bytearray()
        self._unparsed: dict[int, str] = {}
        self._is_whole = True

    @property
    def is_irregular(self) -> bool:
        """Whether some cell is no number, so that a reader of plain numbers would stop at it."""
        return any(map(_numbers.is_missing, list(self._unparsed.values())[:100]))

    def add_values(self, values: Floats) -> None:
        self._data += values.data.cast("B")

    def add(self, cells: Sequence[str]) -> None:
        marked = (
            [] if self.mark else [k for k, cell in enumerate(cells) if "." in cell or "," in cell]
        )
        for sign in map(_numbers.evidence, (cells[k] for k in marked)):
            if sign in (".", ","):
                self.mark = sign
                break
            self.doubts |= {sign[0]} if sign else set()
        values = _numbers.parse(cells, self.mark or ".")
        values[[] if self.mark else marked] = np.nan
        first = len(self._data) // 8
        self._note_grouping(enumerate(cells, first), self.mark)
        self._unparsed |= {first + k: cells[k] for k in np.flatnonzero(np.isnan(values)).tolist()}
        self._is_whole = self._is_whole and all(map(_WHOLE.fullmatch, cells))
        self.add_values(values)

    def _note_grouping(self, cells: Iterable[tuple[int, str]], mark: str | None) -> None:
        if mark and not self._is_given and not self.grouped:
            other = "." if mark == "," else ","
            doubtful = (
                Flaw(k, c) for k, c in cells if other in c and _numbers.evidence(c) == f"{other}?"
            )
            self.grouped = next(doubtful, None)

    def _complaint(self, cell: str, mark: str | None) -> str:
        if not cell:
            return EMPTY
        if mark is None and _numbers.is_number(cell):
            return f"is ambiguous: for {cell!r}, pass --decimal . or --decimal ,"
        if _numbers.is_number(cell) and not self._is_given:
            return f"the decimal marks differ: {cell!r}, but other cells have {mark!r}"
        return f"{cell!r} is not a number"

    def finish(self, name: str, table_mark: str | None) -> Column:
        values, mark = np.frombuffer(self._data), self.mark or table_mark
        rows, cells = list(self._unparsed), list(self._unparsed.values())
        parsed = _numbers.parse(cells, mark or ".")
        self._note_grouping(self._unparsed.items(), mark)
        if mark is None:
            parsed[[_numbers.evidence(cell) is not None for cell in cells]] = np.nan
        values[rows] = parsed
        written = {rows[k]: cells[k] for k in np.flatnonzero(np.isnan(parsed)).tolist()}
        flaw = next((Flaw(row, self._complaint(cell, mark)) for row, cell in written.items()), None)
        if self._is_whole and np.all((np.abs(values) < 2**53) & (np.rint(values) == values)):
            return Column(name, Kind.NUMERIC, values.astype(np.int64))
        return Column(name, Kind.NUMERIC, values, flaw=flaw, written=written)


class _ByCode(Mapping[int, Any]):
    """Each row's cell, from its code."""

    def __init__(self, codes: NDArray[np.int32], cells: Sequence[Any]) -> None:
        self._codes, self._cells = codes, cells

    def __getitem__(self, row: int) -> Any:
        return self._cells[self._codes[row]]

    def __len__(self) -> int:
        return len(self._codes)

    def __iter__(self) -> Iterator[int]:
        return iter(range(len(self)))


class Texts:
    """Each distinct cell is kept once, as it was written."""

    def __init__(self) -> None:
        self._places: dict[str, int] = defaultdict(itertools.count().__next__)
        self._data = bytearray()

    def add(self, cells: Sequence[str]) -> None:
        self._data += np.fromiter(map(self._places.__getitem__, cells), np.int32).tobytes()

    def distinct(self, is_spaced: bool) -> list[str]:
        trim = (lambda cell: " ".join(cell.split())) if is_spaced else str.strip
        return [cell if type(cell) is _numbers.Exact else trim(cell) for cell in self._places]

    @property
    def _codes(self) -> NDArray[np.int32]:
        return np.frombuffer(self._data, np.int32)

    def as_levels(self, name: str, cells: list[str], keep_na: bool, may_be_truth: bool) -> Column:
        """Categorical, or boolean if its levels are true and false."""
        codes = self._codes
        gaps = np.array([not c or (not keep_na and _numbers.is_missing_level(c)) for c in cells])
        levels = [_GUARD.sub("", cell) if cell[:1] == "'" else str(cell) for cell in cells]
        column = of_codes(name, np.where(gaps[codes], -1, codes), levels)
        if flaw := first_flaw(gaps[codes]):
            cell = cells[codes[flaw.row]]
            what = f"{cell!r} is a missing value; if it is a level, pass --keep-na"
            flaw = flaw._replace(what=what if cell else EMPTY)
            column = replace(column, flaw=flaw, written=_ByCode(codes, levels))
        if may_be_truth and all(level.lower() in ("true", "false") for level in column.levels):
            truths = np.array([cell.lower() == "true" for cell in cells])
            return replace(column, kind=Kind.BOOLEAN, values=truths[codes], levels=())
        return column

    def as_numbers(self, distinct: Column, cells: list[str]) -> Column:
        """From the column of the distinct cells. Those that are not plain keep their spelling."""
        codes, values, flaw = self._codes, distinct.values, distinct.flaw
        if all(map(_WHOLE.fullmatch, cells)) and max(abs(int(cell)) for cell in cells) < 2**63:
            values = np.array(list(map(int, cells)), np.int64)
        if flaw:
            flaw = flaw._replace(row=int(np.argmax(codes == flaw.row)))
        written = [
            str(cell)
            if _SPELLED.fullmatch(cell) or _numbers.is_code(cell) or value != value
            else value
            for cell, value in zip(cells, values.tolist(), strict=True)
        ]
        return replace(distinct, values=values[codes], flaw=flaw, written=_ByCode(codes, written))
