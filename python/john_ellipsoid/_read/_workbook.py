"""Excel's .xlsx, through openpyxl. A cell keeps the type that it was stored with."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import IO, Any, NamedTuple

from .._core import InputError, TooLargeError
from .._extras import require
from .._input._table import Flaw, Table
from .._warnings import warn
from ._builder import Builder
from ._layout import Row, find_layout, list_lines
from ._numbers import Exact, count_numbers
from ._request import Request, progress, reading, require_room, require_room_for_cells

# About ten million cells, which take minutes. A small archive can unpack to far more.
_MOST_UNPACKED = 500_000_000
_MOST_ROWS = 2**20  # Excel's own limit.
_BYTES_PER_CELL = 40  # In a sheet's XML, roughly.
_FEW_ROWS = 5  # So small a table may be the facts on a cover.
_RECALCULATE = "save the file from a spreadsheet, after it has recalculated"


class _Sheet(NamedTuple):
    title: str
    # By row and then by column: the cells that are not empty, and the formulas' results.
    cells: dict[int, dict[int, str]]
    results: dict[tuple[int, int], Any]


def _as_text(value: Any) -> str:
    if type(value) in (int, float):
        return Exact(value)
    return "" if value is None else str(value).strip()


def _cells_of(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Writers misstate them, and one formatted cell stretches them.
    for number, row in enumerate(sheet.iter_rows(), 1):
        if number > _MOST_ROWS:
            raise InputError(f"the sheet has more than {_MOST_ROWS:,} rows")
        yield from (cell for cell in row if hasattr(cell, "row"))


def _load(file: IO[bytes], book: Any, title: str, advance: Callable[[int], None]) -> _Sheet:
    sheet = _Sheet(title, {}, {})

    def keep(cell: Any) -> None:
        if text := _as_text(cell.value):
            sheet.cells.setdefault(cell.row, {})[cell.column] = text

    formulas = set()
    for count, cell in enumerate(_cells_of(book[title])):
        if cell.data_type == "f":
            formulas.add((cell.row, cell.column))
        else:
            keep(cell)
        if count % 4096 == 0:
            advance(count * _BYTES_PER_CELL)
    if not formulas:
        return sheet
    openpyxl = require("openpyxl", "excel", "reading .xlsx")
    with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as computed:
        for cell in _cells_of(computed[title]):
            if (cell.row, cell.column) in formulas:
                # A formula whose result is empty text has no value either, but has a type.
                result = "" if cell.value is None and cell.data_type == "str" else cell.value
                sheet.results[cell.row, cell.column] = result
                keep(cell)
    return sheet


def _is_cover(sheet: _Sheet, request: Request) -> bool:
    """Whether it has neither a column of numbers, nor a heading that the command mentions."""
    columns: dict[int, list[str]] = {}
    for row in list(sheet.cells.values())[:1000]:
        for number, cell in row.items():
            columns.setdefault(number, []).append(cell)
            if type(cell) is str and cell.lower() in request.kinds and not cell.isdecimal():
                return False
    counts = map(count_numbers, columns.values())
    return not sheet.results and not any(numbers >= max(labels, 2) for numbers, labels in counts)


def _choose(file: IO[bytes], book: Any, request: Request, advance: Callable[[int], None]) -> _Sheet:
    titles = [sheet.title for sheet in book.worksheets]
    if len(titles) == 1 and not request.needs_sheet:
        request = replace(request, sheet=None)
    if request.sheet is not None and request.sheet not in titles:
        raise InputError(f"there is no sheet {request.sheet!r}; the sheets are {titles}")
    visible_first = sorted(titles, key=lambda title: book[title].sheet_state != "visible")
    first = None
    for title in visible_first if request.sheet is None else [request.sheet]:
        sheet = _load(file, book, title, advance)
        if not _is_cover(sheet, request):
            return sheet
        first = first or (sheet if sheet.cells else None)
    if first is None:
        raise InputError(
            "there is no sheet with data" if request.sheet is None else "the sheet is empty"
        )
    return first


def _uncomputed(results: dict[int, Any], is_stale: bool) -> Flaw | None:
    """A writer that computes nothing stores no value, or stores 0 and asks for a recalculation."""
    if blank := [row for row, result in results.items() if result is None]:
        return Flaw(blank[0], f"the formula has no stored value; {_RECALCULATE}")
    if is_stale and results and all(result == 0 for result in results.values()):
        what = f"the formulas were never computed, and are all stored as 0; {_RECALCULATE}"
        return Flaw(min(results), what)
    return None


def _with_uncomputed_flawed(table: Table, sheet: _Sheet, is_stale: bool) -> Table:
    rows = {line: k for k, line in enumerate([] if table.lines is None else table.lines)}
    results: dict[int, dict[int, Any]] = {}
    for (line, number), result in sheet.results.items():
        if line in rows:
            results.setdefault(number, {})[rows[line]] = result
    columns = {
        column: replace(
            column, flaw=_uncomputed(results.get(column.number, {}), is_stale) or column.flaw
        )
        for column in table.columns
    }
    aside = frozenset(columns[column] for column in table.aside)
    return replace(table, columns=list(columns.values()), aside=aside)


def _to_table(sheet: _Sheet, request: Request) -> Table:
    # Elsewhere such a cell is empty, which is an error if its column is used.
    used = set().union(*sheet.cells.values())
    for (row, column), result in sheet.results.items():
        if result is None and (row not in sheet.cells or column not in used):
            raise InputError(
                f"row {row}, column {column}: the formula has no stored value; {_RECALCULATE}"
            )
    comments = [
        line
        for line, cells in sheet.cells.items()
        if len(cells) == 1 and cells.get(1, "").startswith("# ")
    ]
    filled = {line: sheet.cells[line] for line in sorted(sheet.cells.keys() - comments)}
    numbers = sorted(set().union(*filled.values()))
    require_room_for_cells(len(filled) * len(numbers))
    rows = [Row(line, [cells.get(k, "") for k in numbers]) for line, cells in filled.items()]
    layout = find_layout(rows[:2000], request, "row")
    table = Builder(layout, rows[layout.start :], request, "row", numbers).finish()
    if comments:
        table.notes.append(f"skipped comments at {list_lines(comments, 'row')}")
    return table


def read_workbook(file: IO[bytes], request: Request) -> Table:
    openpyxl = require("openpyxl", "excel", "reading .xlsx")
    with reading(".xlsx"):
        archive = zipfile.ZipFile(file)
        if (size := sum(part.file_size for part in archive.infolist())) > _MOST_UNPACKED:
            raise TooLargeError(
                f"it unpacks to {size / 1e6:,.0f} MB; the limit is {_MOST_UNPACKED / 1e6:.0f} MB, "
                "so save it as CSV"
            )
        require_room(8 * size)
        # openpyxl's own flag is true where the file has none.
        books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
        is_stale = any(re.search(rb"fullCalcOnLoad=.(1|true)", archive.read(b)) for b in books)
        with (
            closing(openpyxl.load_workbook(file, read_only=True)) as book,
            progress(request, size) as advance,
        ):
            sheet = _choose(file, book, request, lambda done: advance(min(done, size)))
            titles = [each.title for each in book.worksheets]
    others = f"the sheet {sheet.title!r} of {titles}; --sheet picks another"
    try:
        table = _to_table(sheet, request)
    except InputError as error:
        raise type(error)(f"{error} (in {others})" if len(titles) > 1 else error) from None
    if len(titles) > 1:
        table.notes.append(f"read {others}")
        if request.sheet is None and table.n_rows < _FEW_ROWS:
            warn(f"found only {table.n_rows} rows in {others}")
        table = replace(table, name=f"{table.name}, sheet {sheet.title!r}")
    return _with_uncomputed_flawed(table, sheet, is_stale) if sheet.results else table
