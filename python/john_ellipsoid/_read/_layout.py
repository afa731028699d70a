"""Finds the title, the header and the data in rows of text cells."""

import re
from collections import Counter
from typing import NamedTuple

from .._core import InputError
from .._listing import brief
from ._numbers import count_numbers, is_missing, is_number, is_quantity
from ._request import Request, require_few_columns

_MOST_TITLE_LINES = 30
_UNITS = re.compile(r"|[(\[].*[)\]]")


class Row(NamedTuple):
    line: int
    cells: list[str]
    # The whole line, if it starts as a comment does.
    marked: str | None = None


class Layout(NamedTuple):
    # One per column. Without a header they are all None, and so is one that the header leaves out.
    headings: list[str | None]
    # The place of the first row of data, and the lines above it that are not the header.
    start: int
    skipped: list[int]
    is_header_commented: bool = False


def usual_width(rows: list[Row]) -> int:
    """Ties go to the later rows, since titles come first."""
    return Counter(len(row.cells) for row in reversed(rows[-1000:])).most_common(1)[0][0]


def list_lines(lines: list[int], unit: str) -> str:
    return f"{unit}{'s' * (len(lines) > 1)} {brief(lines, str, 5)}"


def numeric_places(rows: list[Row], width: int) -> list[int]:
    """The columns that hold numbers in the later rows."""
    full = [row.cells for row in rows[-1000:] if len(row.cells) == width]
    later = full[len(full) // 2 :]
    counts = [count_numbers(cells) for cells in zip(*later, strict=True)]
    return [k for k, (numbers, labels) in enumerate(counts) if numbers > labels]


def _reach(row: Row) -> int:
    """The cells up to the last that is filled. A spreadsheet pads a title with empty ones."""
    return max(k for k, cell in enumerate(row.cells, 1) if cell)


def _is_title(cells: list[str]) -> bool:
    return not is_quantity(next(filter(None, cells))) and not all(map(is_missing, cells))


def _named_header(rows: list[Row], width: int, spaced: bool) -> tuple[int, int] | None:
    """The places of a header of names above the numbers, and of the first row of data."""
    numeric = numeric_places(rows, width)
    names = []
    for k, (_, cells, _) in enumerate(rows[:_MOST_TITLE_LINES]):
        unnamed = width - len(cells)  # R leaves out the heading of its row names.
        if unnamed not in (0, 1) or (unnamed and len(cells) < 2):
            continue
        padded = [""] * unnamed + cells
        # pandas leaves the headings of its index empty.
        blank = next(k for k, cell in enumerate(padded) if cell) if cells[-1] else unnamed
        own = [padded[place] for place in numeric if place >= blank] or padded[blank:]
        if not unnamed and all(map(is_quantity, own)):
            break
        filled = sum(map(bool, cells)) + blank - unnamed
        mostly_filled = 2 * filled >= min(width + 1, 2 * width - 2)
        if mostly_filled and not any(map(is_quantity, own)) and not all(map(is_missing, own)):
            names.append(k)
    # Without numbers, a short row may be a header that leaves out a column of notes.
    while len(names) > 1:
        own_reach, next_reach = _reach(rows[names[0]]), _reach(rows[names[1]])
        if own_reach >= next_reach or len(rows[names[0]].cells) < width:
            break
        if not numeric and 2 * own_reach > next_reach:
            break
        names.pop(0)
    if len(names) > 1 and all(map(_UNITS.fullmatch, rows[names[-1]].cells)):
        return names[-2], names[-1] + 1
    # Words split at spaces may be a title. But right below a row of delimited names, another row
    # of text is data that went wrong, and must not pass for the header.
    while len(names) > 1 and not spaced and len(rows[names[-2]].cells) == width:
        if numeric and rows[names[-1]].line - rows[names[-2]].line > 1:
            break
        names.pop()
    header = names[-1 if numeric else 0] if names else None
    if header is None or not all(_is_title(row.cells) for row in rows[:header]):
        return None
    return header, header + 1


def _find_header(
    rows: list[Row], width: int, request: Request, unit: str
) -> tuple[int | None, int]:
    """The places of the header, if there is one, and of the first row of data."""
    if request.header is not False and (
        found := _named_header(rows, width, request.delimiter == " ")
    ):
        return found

    def may_be_data(cells: list[str]) -> bool:
        filled = len(cells) == width and sum(map(bool, cells)) >= min(width, 2)
        return (
            filled
            or not _is_title(cells)
            or (request.delimiter != " " and any(map(is_number, cells)))
        )

    start = next((k for k, row in enumerate(rows) if may_be_data(row.cells)), None)
    if start is None:
        raise InputError("the file has no rows of data")
    cells, counted = rows[start].cells, [str(k) for k in range(width)]
    if request.header or (request.header is None and width > 1 and cells == ["", *counted[:-1]]):
        return start, start + 1
    all_whole = all(cell.lstrip("+-").isdigit() for row in rows[start:][:100] for cell in row.cells)
    if request.header is None and width > 1 and cells == counted and not all_whole:
        raise InputError(
            f"{unit} {rows[start].line}, column 1: this could be a header that numbers the "
            "columns, or data; pass --header or --no-header"
        )
    return None, start


def find_layout(rows: list[Row], request: Request, unit: str, comment: Row | None = None) -> Layout:
    """From the first rows, of which none is blank. `comment` is the last above their numbers."""
    if not rows:
        raise InputError("the file has no rows of data")
    width = usual_width(rows)
    require_few_columns(width)
    header, start = _find_header(rows, width, request, unit)
    given = None if header is None else rows[header].cells
    if comment and len(comment.cells) == width and not any(map(is_number, comment.cells)):
        is_above = start < len(rows) and comment.line == rows[start].line - 1
        if header is None and request.header is None and is_above:
            given = comment.cells
        elif request.header and comment.cells[0][:1] == "%" and any(map(is_number, given or [])):
            given, header, start = comment.cells, None, header or 0
    if start == len(rows):
        raise InputError("the file has a header, but no rows of data")
    headings: list[str | None] = [None] * width if given is None else list(given)
    if len(headings) < width:
        last_is_empty = not any(row.cells[-1] for row in rows[start:])
        headings = [*headings, ""] if last_is_empty else [None, *headings]
    skipped = [row.line for k, row in enumerate(rows[:start]) if k != header]
    return Layout(headings, start, skipped, header is None and given is not None)
