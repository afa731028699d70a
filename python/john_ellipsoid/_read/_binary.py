"""The formats that store typed arrays: NumPy's .npy, and Parquet."""

import itertools
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._core import InputError
from .._extras import require
from .._input._arrays import require_two_axes
from .._input._frames import typed
from .._input._table import Column, Kind, Table, of_codes
from ._builder import index_columns
from ._request import Request, of_matrix, reading, require_few_columns, require_room_for_cells


def read_npy(source: Path | IO[bytes], request: Request) -> Table:
    with reading(".npy"):
        array = np.load(source, "r" if isinstance(source, Path) else None, allow_pickle=False)
    require_two_axes(array.shape, "the array")
    if array.dtype.kind not in "biuf":
        raise InputError(f"the array has entries of type {array.dtype}; it needs real numbers")
    return of_matrix(array, request, "row")


def _as_stored(column: Column, facts: dict[str, Any]) -> Column:
    """Arrow gives pandas' categories back as such only if they are text."""
    if facts.get("pandas_type") != "categorical" or column.kind is Kind.CATEGORICAL or column.flaw:
        return column
    levels, codes = np.unique(column.values, return_inverse=True)
    return of_codes(column.name, codes, levels.tolist(), True)


def read_parquet(file: IO[bytes], request: Request) -> Table:
    parquet = require("pyarrow.parquet", "parquet", "reading Parquet")
    with reading("Parquet"):
        stored = parquet.ParquetFile(file)
        require_few_columns(stored.metadata.num_columns)
        require_room_for_cells(stored.metadata.num_rows * stored.metadata.num_columns)
        frame = stored.read(use_threads=False).unify_dictionaries()
        names, from_pandas = frame.column_names, frame.schema.pandas_metadata or {}
        facts = {each.get("field_name"): each for each in from_pandas.get("columns", [])}
        # Parquet allows a name twice.
        table = typed(frame.rename_columns(list(map(str, range(len(names))))), request.name)
        columns = [
            replace(_as_stored(column, facts.get(name, {})), name=name, heading=name, number=number)
            for column, name, number in zip(table.columns, names, itertools.count(1))
        ]
        index = {
            column for column in columns if column.name in from_pandas.get("index_columns", [])
        }
    if not table.n_rows:
        raise InputError("the file has no rows of data")
    aside, lines = index_columns(columns) | index, range(1, table.n_rows + 1)
    return Table(columns, table.n_rows, request.name, lines, "row", aside=aside)
