"""Lines as rows of cells: quotation marks, the delimiter, and comments."""

import csv
import functools
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from .._core import InputError
from .._warnings import warn
from ._layout import Row, numeric_places, usual_width
from ._numbers import is_missing, is_number, is_quantity

COMMENT = re.compile(r"\s*+(#|%|//)+")
# The limit of Python's csv module.
_LONGEST_CELL = 131_072
Numbered = tuple[int, str]


class _Grammar(NamedTuple):
    """Whole records: in which every quotation ends; ends at a delimiter; and is a whole cell."""

    closed: re.Pattern[str]
    tidy: re.Pattern[str]
    strict: re.Pattern[str]


@functools.cache
def _grammar(delimiter: str) -> _Grammar:
    mark = re.escape(delimiter)
    gap = "" if delimiter == " " else " *+"
    quoted, bare = rf'{gap}"(?:[^"]++|"")*+"', rf'(?!{gap}")[^{mark}]*+'
    cells = (f"{quoted}[^{mark}]*+|{bare}", f"{quoted}{gap}|{bare}", f'{quoted}{gap}|[^{mark}"]*+')
    return _Grammar(*(re.compile(f"(?>{cell})(?:{mark}(?>{cell}))*+") for cell in cells))


def _standard(text: str, delimiter: str, opening: str = "") -> str:
    """A line with single spaces if they delimit, and with R's \\" written as ""."""
    text = " ".join(text.split()) if delimiter == " " else text
    strict = _grammar(delimiter).strict
    if '\\"' not in text or strict.fullmatch(opening + text):
        return text
    doubled = text.replace('\\"', '""')
    fits = any(strict.fullmatch(opening + doubled + ending) for ending in ("", '"'))
    return doubled if fits else text


def _cells(record: str, delimiter: str, line: int) -> list[str]:
    try:
        if '"' in record:
            cells = next(csv.reader([record], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = record.split(delimiter)
    except csv.Error as error:
        raise InputError(f"line {line}: {error}") from None
    return list(map(str.strip, cells))


def split_line(number: int, text: str, delimiter: str) -> Row:
    return Row(number, _cells(_standard(text, delimiter), delimiter, number))


def _swallows_rows(parts: list[str], delimiter: str) -> bool:
    """Whether the lines are alike, with numbers: then two stray marks have joined several rows."""
    shapes = {
        tuple(is_number(cell.strip(' "')) for cell in part.split(delimiter)) for part in parts
    }
    return len(shapes) == 1 and len(shape := shapes.pop()) > 1 and any(shape)


def _completed(line: int, text: str, lines: Iterator[Numbered], delimiter: str) -> str:
    """A record whose first line ends within a quotation."""
    grammar, parts, size = _grammar(delimiter), [text], 0
    for _, more in lines:
        parts.append(_standard(more, delimiter, '"'))
        if grammar.closed.fullmatch(f'"{parts[-1]}'):
            record = "\n".join(parts)
            if grammar.tidy.fullmatch(record) and not _swallows_rows(parts, delimiter):
                return record
            break
        if (size := size + len(more) + 1) > _LONGEST_CELL:
            break
    raise InputError(f"line {line}: a quotation mark is not closed")


def split_rows(
    given: Iterable[Numbered], delimiter: str, more: Callable[[], Iterable[Numbered]] = tuple
) -> Iterator[Row]:
    """The rows that are not blank. A space stands for any white space.

    If the lines end within a quoted cell, `more` gives the next ones, and their rows follow.
    """
    pending = list(given)[::-1]

    def continuation() -> Iterator[Numbered]:
        while True:
            pending.extend([] if pending else list(more())[::-1])
            if not pending:
                return
            yield pending.pop()

    while pending:
        number, line = pending.pop()
        text, is_marked = _standard(line, delimiter), bool(COMMENT.match(line))
        if '"' in text and not is_marked and not _grammar(delimiter).closed.fullmatch(text):
            text = _completed(number, text, continuation(), delimiter)
        if any(cells := _cells(text, delimiter, number)):
            yield Row(number, cells, line if is_marked else None)


def find_delimiter(lines: list[Numbered]) -> str:
    """The delimiter that splits the later of the first lines into the most regular cells."""
    sample = [line for line in lines if line[1].strip()]
    sample = ([line for line in sample if not COMMENT.match(line[1])] or sample)[:300]

    def merit(delimiter: str) -> tuple[bool, float]:
        rows = []
        if any(delimiter in text for _, text in sample) or delimiter == " ":
            with suppress(InputError):
                for row in split_rows(sample, delimiter):
                    rows.append(row)
        rows = rows[len(rows) // 3 :]
        if not rows or (width := usual_width(rows)) < 2:
            return False, 0
        cells = [cell for row in rows[-(3000 // width + 1) :] for cell in row.cells]
        regular = 2 * sum(len(row.cells) == width for row in rows) >= len(rows)
        clean = sum(
            "\n" in cell or is_number(cell) or not re.search(r"[,;|\t]|\d ++[+-]?\d", cell)
            for cell in cells
        )
        dangling = sum(cell.endswith((",", ";")) for cell in cells)
        return regular, (clean - dangling) / len(cells)

    merits = {delimiter: merit(delimiter) for delimiter in "\t;|, "}
    if not any(regular for regular, _ in merits.values()):
        return ";" if any(";" in text for _, text in sample[len(sample) // 3 :]) else "\t"
    return max(merits, key=merits.__getitem__)


class Comments:
    """Tells a comment from a row whose first cell starts like one, by the rows at the head."""

    def __init__(self, head: list[Row], delimiter: str) -> None:
        self._plain = [row for row in head if row.marked is None]
        self._width = usual_width(self._plain or head) if head else 0
        self._numeric = numeric_places(self._plain, self._width)
        self._is_delimited = delimiter != " " and self._width > 1
        self._has_warned = False
        # Those of the comments met so far.
        self.lines: list[int] = []

    def _is_row(self, row: Row) -> bool:
        first, *rest = row.cells
        if len(row.cells) != self._width:
            return False
        if is_missing(first):
            return True
        is_worded = not COMMENT.sub("", first, 1)[:1].strip()
        if self._numeric:
            own = [row.cells[k] for k in self._numeric if not is_missing(row.cells[k])]
            is_row = 0 not in self._numeric and all(map(is_quantity, own))
            if is_row and is_worded and not self._has_warned:
                warn(f"line {row.line} starts as a comment does, but was read as a row")
                self._has_warned = True
            return is_row
        if len(self._plain) < 2 and any(map(is_quantity, rest)):
            return True
        if self._plain and row.line < self._plain[0].line:
            return False
        if is_worded and self._is_delimited and self._plain:
            raise InputError(
                f"line {row.line}, column 1: this could be a comment or a row; "
                "remove it, or put its first cell in quotation marks"
            )
        return not is_worded

    def without(self, rows: Iterable[Row]) -> list[Row]:
        kept = []
        for row in rows:
            if row.marked is None or self._is_row(row):
                kept.append(row)
            else:
                self.lines.append(row.line)
        return kept
