"""Finds the title, the header and the data in rows of text cells."""

import re
from collections import Counter
from typing import NamedTuple

from .._core import InputError
from ._numbers import is_missing, is_number, is_quantity
from ._table import Column, Dialect, Table

_MOST_TITLE_LINES = 30
_UNITS = re.compile(r"|[(\[].*[)\]]")
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|mean|average):?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


def usual_width(rows: list[Row]) -> int:
    """Ties go to the later rows, since titles come first."""
    return Counter(len(row.cells) for row in reversed(rows[-1000:])).most_common(1)[0][0]


def list_lines(lines: list[int], unit: str) -> str:
    more = f" and {len(lines) - 5} more" if len(lines) > 5 else ""
    return f"{unit}{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def _numeric_places(rows: list[Row], width: int) -> list[int]:
    """The columns that hold numbers in the later rows."""
    full = [row.cells for row in rows[-1000:] if len(row.cells) == width]
    later = full[len(full) // 2 :]
    filled = [[cells[k] for cells in later if not is_missing(cells[k])] for k in range(width)]
    return [k for k, cells in enumerate(filled) if 2 * sum(map(is_quantity, cells)) > len(cells)]


def _is_title(cells: list[str]) -> bool:
    return not is_quantity(next(filter(None, cells))) and not all(map(is_missing, cells))


def _named_header(rows: list[Row], width: int, spaced: bool) -> tuple[int, int] | None:
    """The places of a header of names above the numbers, and of the first row of data."""
    numeric = _numeric_places(rows, width)
    names = []
    for k, (_, cells) in enumerate(rows[:_MOST_TITLE_LINES]):
        unnamed = width - len(cells)  # R leaves out the heading of its row names.
        if unnamed not in (0, 1) or (unnamed and len(cells) < 2):
            continue
        own = [([""] * unnamed + cells)[place] for place in numeric] or cells
        if not unnamed and all(map(is_quantity, own)):
            break
        mostly_filled = 2 * sum(map(bool, cells)) >= min(width + 1, 2 * width - 2)
        if mostly_filled and not any(map(is_quantity, own)) and not all(map(is_missing, own)):
            names.append(k)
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
    rows: list[Row], width: int, dialect: Dialect, unit: str
) -> tuple[int | None, int]:
    """The places of the header, if there is one, and of the first row of data."""
    if dialect.header is not False and (
        found := _named_header(rows, width, dialect.delimiter == " ")
    ):
        return found

    def may_be_data(cells: list[str]) -> bool:
        filled = len(cells) == width and sum(map(bool, cells)) >= min(width, 2)
        return (
            filled
            or not _is_title(cells)
            or (dialect.delimiter != " " and any(map(is_number, cells)))
        )

    start = next((k for k, row in enumerate(rows) if may_be_data(row.cells)), None)
    if start is None:
        raise InputError("the file has no rows of data")
    cells, counted = rows[start].cells, [str(k) for k in range(width)]
    if dialect.header or (dialect.header is None and width > 1 and cells == ["", *counted[:-1]]):
        return start, start + 1
    all_whole = all(cell.lstrip("+-").isdigit() for row in rows[start:][:100] for cell in row.cells)
    if dialect.header is None and width > 1 and cells == counted and not all_whole:
        raise InputError(
            f"{unit} {rows[start].line}, column 1: this could be a header that numbers the "
            "columns, or data; pass --header or --no-header"
        )
    return None, start


def to_table(rows: list[Row], dialect: Dialect, unit: str, commented: Row | None = None) -> Table:
    """No row is blank. `commented` is a comment just above them, which may be the header."""
    if not rows:
        raise InputError("the file has no rows of data")
    width = usual_width(rows)
    header, start = _find_header(rows, width, dialect, unit)
    headings = None if header is None else rows[header].cells
    if start == 0 and commented and len(commented.cells) == width and dialect.header is None:
        headings = None if any(map(is_number, commented.cells)) else commented.cells
    body = rows[start:]
    if not body:
        raise InputError("the file has a header, but no rows of data")
    for line, cells in body:
        if len(cells) < width or any(cells[width:]):
            column = len(cells) + 1 if len(cells) < width else width + 1
            raise InputError(
                f"{unit} {line}, column {column}: this row has {len(cells)} cells, and the "
                f"others have {width}"
            )
    if _TOTAL.fullmatch(body[-1].cells[0]):
        raise InputError(
            f"{unit} {body[-1].line}, column 1: {body[-1].cells[0]!r} looks like a summary of "
            "the rows; remove it, or rename it"
        )

    if headings is not None and len(headings) < width:
        last_is_empty = not any(row.cells[-1] for row in body)
        headings = [*headings, ""] if last_is_empty else [""] * (width - len(headings)) + headings
    columns = [
        Column(k + 1, None if headings is None else headings[k], [row.cells[k] for row in body])
        for k in range(width)
    ]
    table = Table(
        [column for column in columns if column.heading or any(column.cells)],
        [row.line for row in body],
        unit,
        dialect.decimal,
        dialect.delimiter,
    )
    if empty := [c.number for c in columns if not (c.heading or any(c.cells))]:
        table.notes.append(f"skipped the empty {list_lines(empty, 'column')}")
    if skipped := [row.line for k, row in enumerate(rows[:start]) if k != header]:
        table.notes.append(f"skipped {list_lines(skipped, unit)} above the data")
    return table
