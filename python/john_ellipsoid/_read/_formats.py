"""Tells the format from the content, and reads the binary ones with their own libraries."""

import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._arrays import require_two_axes
from .._core import InputError
from .._extras import require
from ._ine import Polytope, is_ine, read_ine
from ._layout import Row, list_lines, to_table
from ._table import Column, Dialect, Table
from ._text import decode, read_text

_NPY = b"\x93NUMPY"


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """A reader can fail in any way on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as cause:
        raise InputError(f"the file cannot be read as {kind}: {cause}") from cause


def _read_npy(source: Path | io.BytesIO) -> Table:
    with _reading(".npy"):
        array = np.load(source, "r" if isinstance(source, Path) else None, allow_pickle=False)
    require_two_axes(array.shape, "the array")
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array has entries of type {array.dtype}; it needs real numbers")
    columns = [Column(k + 1, None, column) for k, column in enumerate(array.T)]
    return Table(columns, range(1, len(array) + 1), "row", array=array)


def _as_text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _read_xlsx(content: bytes, dialect: Dialect) -> Table:
    openpyxl = require("openpyxl", "excel", "reading .xlsx")
    with _reading(".xlsx"):
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(content), data_only=only) for only in (True, False)
        )
        filled = [
            sheet.title
            for sheet in formulas.worksheets
            if any(cell is not None for row in sheet.values for cell in row)
        ]
        name = dialect.sheet or next(iter(filled), None)
        if name not in filled:
            raise InputError(f"there is no sheet {name!r} with data; those with data are {filled}")
        rows, comments = [], []
        for number, (shown, written) in enumerate(
            zip(values[name].values, formulas[name].values, strict=True), 1
        ):
            for column, (value, formula) in enumerate(zip(shown, written, strict=True), 1):
                if value is None and formula is not None:
                    raise InputError(
                        f"row {number}, column {column}: the formula has no stored value; "
                        "save the file from a spreadsheet"
                    )
            cells = list(map(_as_text, shown))
            if cells[0].startswith("# ") and not any(cells[1:]):
                comments.append(number)
            elif any(cells):
                rows.append(Row(number, cells))
    used = [
        k for k in range(len(rows[0].cells) if rows else 0) if any(row.cells[k] for row in rows)
    ]
    table = to_table([Row(line, cells[: used[-1] + 1]) for line, cells in rows], dialect, "row")
    if comments:
        table.notes.append(f"skipped comments at {list_lines(comments, 'row')}")
    if len(filled) > 1:
        table.notes.append(f"read the sheet {name!r} of {filled}; --sheet picks another")
    return table


def _read_parquet(content: bytes) -> Table:
    parquet = require("pyarrow.parquet", "parquet", "reading Parquet")
    with _reading("Parquet"):
        table = parquet.ParquetFile(io.BytesIO(content)).read()
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        columns, notes = [], []
        for number, (name, column) in enumerate(
            zip(table.column_names, table.columns, strict=True), 1
        ):
            if name in index and not str(column.type).endswith("string"):
                notes.append(f"left out the index {name!r}")
            elif str(column.type).startswith(("int", "uint", "float", "double", "halffloat")):
                columns.append(Column(number, name, column.to_numpy()))
            else:
                columns.append(Column(number, name, list(map(_as_text, column.to_pylist()))))
    return Table(columns, range(1, len(table) + 1), "row", notes=notes)


def read(name: str, dialect: Dialect) -> Table | Polytope:
    """Read a file, or for "-" the standard input."""
    path = Path(name)
    if name != "-" and path.is_file():
        with path.open("rb") as file:
            if file.read(len(_NPY)) == _NPY:
                return _read_npy(path)
    content = sys.stdin.buffer.read() if name == "-" else path.read_bytes()
    if content.startswith(_NPY):
        return _read_npy(io.BytesIO(content))
    if content.startswith(b"PK\x03\x04"):
        return _read_xlsx(content, dialect)
    if content.startswith(b"PAR1") and content.endswith(b"PAR1"):
        return _read_parquet(content)
    notes: list[str] = []
    lines = decode(content, dialect.encoding, notes)
    if path.suffix.lower() == ".ine" or is_ine(lines):
        return read_ine(lines)
    return read_text(lines, dialect, notes)
