"""Data frames as typed tables, and back. pandas is read directly, and the others by narwhals."""

import importlib
from collections.abc import Container, Hashable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from .._extras import is_instance, require
from ._table import Column, Kind, Table, of_array, of_cells, of_codes

if TYPE_CHECKING:
    import pandas as pd

# Imported on first use, since that takes longer than most solves.
_NARWHALS = "narwhals.stable.v2"


def pandas(purpose: str) -> Any:
    return require("pandas", "tables", purpose)


def is_pandas(value: object) -> bool:
    return is_instance(value, "pandas", "DataFrame")


def _wrapped(value: object) -> Any:
    """narwhals' view of a frame from polars, Arrow and their like, or None."""
    if not hasattr(type(value), "columns"):
        return None
    narwhals = importlib.import_module(_NARWHALS)
    frame = narwhals.from_native(value, pass_through=True)
    return frame if isinstance(frame, narwhals.DataFrame | narwhals.LazyFrame) else None


def is_table(value: object) -> bool:
    return isinstance(value, Table) or is_pandas(value) or _wrapped(value) is not None


def column_names(value: Any) -> list[Hashable] | None:
    """None unless it is a table."""
    if isinstance(value, Table):
        return [column.name for column in value.columns]
    if is_pandas(value):
        return list(value.columns)
    return None if (frame := _wrapped(value)) is None else list(frame.collect_schema().names())


def free_name(taken: Container[object], name: str) -> str:
    """A name for a new column, which overwrites no factor."""
    while name in taken:
        name = f"design_{name}"
    return name


def _of_pandas(name: Hashable, cells: Any, as_first_released: bool) -> Column:
    dtype = cells.dtype
    if dtype.name == "category":
        codes, levels = cells.cat.codes.to_numpy(), list(dtype.categories)
        return of_codes(name, codes, levels, True, bool(dtype.ordered), as_first_released)
    if dtype.kind in "biuf" and not cells.hasnans:
        return of_array(name, cells.to_numpy(getattr(dtype, "numpy_dtype", None)))
    if as_first_released and dtype.name == "string":
        with suppress(ValueError, TypeError):
            return of_array(name, cells.to_numpy(float))
    return of_cells(name, cells.tolist(), as_first_released)


def _of_narwhals(cells: Any) -> Column:
    narwhals, dtype = importlib.import_module(_NARWHALS), cells.dtype
    is_plain = dtype.is_integer() or dtype.is_float() or dtype == narwhals.Boolean
    if is_plain and not cells.null_count():
        with suppress(Exception):  # NumPy has no integers of 128 bits.
            return of_array(cells.name, cells.to_numpy())
    if dtype not in (narwhals.Categorical, narwhals.Enum):
        return of_cells(cells.name, cells.to_list())
    listed = cells.to_list()
    if dtype == narwhals.Enum:
        levels = list(dtype.categories)
    elif cells.implementation.is_polars():
        # It shares one list of categories among its columns, in no meaningful order.
        levels = sorted(set(listed) - {None})
    else:
        levels = cells.cat.get_categories().to_list()
    places = {level: place for place, level in enumerate(levels)}
    codes = np.array([places.get(cell, -1) for cell in listed], np.int32)
    return of_codes(cells.name, codes, levels, True, dtype == narwhals.Enum)


def typed(
    source: Any,
    name: str,
    wanted: Container[Hashable] | None = None,
    as_first_released: bool = False,
) -> Table:
    """The table's columns, or those `wanted`.

    The first release kept accents apart, and took digits in pandas' "string" dtype for numbers.
    The designs that it stored were solved so.
    """

    def is_wanted(key: Hashable) -> bool:
        return wanted is None or key in wanted

    if isinstance(source, Table):
        return source.only([column for column in source.columns if is_wanted(column.name)])
    if is_pandas(source):
        columns = [
            _of_pandas(key, source.iloc[:, place], as_first_released)
            for place, key in enumerate(source.columns)
            if is_wanted(key)
        ]
        return Table(columns, len(source), name)
    frame = _wrapped(source)
    frame = frame.collect() if hasattr(frame, "collect") else frame
    columns = [_of_narwhals(frame.get_column(key)) for key in frame.columns if is_wanted(key)]
    return Table(columns, len(frame), name)


def as_categorical(column: Column) -> Any:
    library = pandas("a table")
    levels = library.Index(column.levels, tupleize_cols=False)
    return library.Categorical.from_codes(column.values, levels, column.ordered)


def as_series(column: Column) -> Any:
    """The column in the dtype that pandas would have given it."""
    series = pandas("a table").Series
    if column.declared:
        return series(as_categorical(column))
    if column.kind is not Kind.CATEGORICAL:
        return series(column.cells() if column.written else column.values)
    if column.flaw:
        return series(column.cells())
    return series(column.levels).take(column.values).reset_index(drop=True)


def as_pandas(source: Any) -> "pd.DataFrame":
    """A pandas frame as it is, or a typed table as one."""
    if isinstance(source, Table):
        columns = dict(enumerate(map(as_series, source.columns)))
        source = pandas("a table").DataFrame(columns).set_axis(column_names(source), axis=1)
    frame: pd.DataFrame = source
    return frame
