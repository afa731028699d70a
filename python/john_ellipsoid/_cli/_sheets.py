"""Tables for spreadsheets, in which no label can become a formula."""

import csv
import io
from typing import Any

from .._extras import require

Rows = list[list[Any]]


def as_delimited(rows: Rows, delimiter: str) -> bytes:
    def inert(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{cell}" if risky else cell

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n").writerows(
        map(inert, row) for row in rows
    )
    # Excel takes a file for UTF-8 only if it has the mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def as_workbook(rows: Rows) -> bytes:
    openpyxl = require("openpyxl", "excel", "writing .xlsx")
    book = openpyxl.Workbook()
    for i, row in enumerate(rows, 1):
        for j, value in enumerate(row, 1):
            cell = book.active.cell(i, j)
            if isinstance(value, str):
                cell.value = openpyxl.cell.cell.ILLEGAL_CHARACTERS_RE.sub("\ufffd", value)
                cell.data_type = "s"
            else:
                cell.value = value
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
