"""Tables for spreadsheets, in which no label can become a formula."""

import io
import math
import re
from typing import Any

from .._core import InputError
from .._extras import require

Rows = list[list[Any]]

# Apostrophes of its own get one more, since reading takes one off.
_RUNNABLE = re.compile(r"'*+\s*[=+\-@]")
# Whichever of these a reader splits at, a quoted cell stays whole.
_NEEDS_QUOTES = re.compile(r'[,;|\t\r\n"]|^\s|\s$')
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Excel's limits: the digits of a number, the characters of a cell, and the size of a sheet.
_MOST_DIGITS, _LONGEST_TEXT, _MOST_ROWS, _MOST_COLUMNS = 15, 32_767, 2**20, 2**14


def _as_field(cell: Any) -> str:
    if isinstance(cell, int | float):
        return str(cell)
    text = "" if cell is None else str(cell)
    text = f"'{text}" if _RUNNABLE.match(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def as_delimited(rows: Rows, delimiter: str) -> bytes:
    """Python's csv module cannot be told which further cells to quote."""
    text = "".join(delimiter.join(map(_as_field, row)) + "\n" for row in rows)
    # Excel takes a file for UTF-8 only if it has the mark.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "replace")


def _is_number_for_excel(value: Any) -> bool:
    if isinstance(value, int):
        return len(str(abs(value))) <= _MOST_DIGITS
    return isinstance(value, float) and math.isfinite(value)


def as_workbook(rows: Rows) -> bytes:
    openpyxl = require("openpyxl", "excel", "writing .xlsx")
    if len(rows) > _MOST_ROWS or len(rows[0]) > _MOST_COLUMNS:
        raise InputError("the table is larger than a sheet can be; write it as .csv")
    book = openpyxl.Workbook()
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row, 1):
            cell = book.active.cell(i, j)
            if value is None or _is_number_for_excel(value):
                cell.value = value
                continue
            if len(text := str(value)) > _LONGEST_TEXT:
                raise InputError("a label is longer than a cell can be; write the table as .csv")
            cell.value = _NOT_IN_XML.sub("\ufffd", text)
            cell.data_type = "s"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
