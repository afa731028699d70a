"""Turns what users pass into arrays that the library can read, or says why it cannot."""

import numbers
import os
import sys
from decimal import Decimal
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import InputError
from .._extras import is_instance
from .._types import Floats, Matrix
from .._warnings import warn
from ._frames import is_pandas, is_table, typed
from ._table import Column, Kind, is_missing

_READ_IN_PLACE = (np.dtype(np.float64), np.dtype(np.float32))
_AXIS_NAMES = ("item", "row", "column")


def _place(index: tuple[Any, ...]) -> str:
    if len(index) == 1:
        return f"row {index[0]}"
    if len(index) in (2, 3):
        names = _AXIS_NAMES[-len(index) :]
        return ", ".join(f"{name} {i}" for name, i in zip(names, index, strict=True))
    return f"index {tuple(map(int, index))}"


def _first(flags: NDArray[np.bool_]) -> tuple[Any, ...]:
    return np.unravel_index(np.argmax(flags), flags.shape)


def _ragged(values: Any, name: str, cause: Exception) -> InputError:
    if isinstance(values, list | tuple):
        lengths = [len(row) if hasattr(row, "__len__") else 1 for row in values]
        for row, length in enumerate(lengths):
            if length != lengths[0]:
                return InputError(
                    f"{name} is ragged: row {row} has {length} entries, but row 0 has {lengths[0]}"
                )
    return InputError(f"{name} is not an array of numbers: {cause}")


def _from_objects(cells: NDArray[Any], name: str, *column: int) -> Floats:
    result = np.empty(cells.shape)
    for index, cell in np.ndenumerate(cells):
        if isinstance(cell, numbers.Real | Decimal | np.bool_):
            try:
                result[index] = float(cell)
                continue
            except (OverflowError, ValueError):
                what = "a number that no float can hold"
        elif isinstance(cell, str | bytes):
            what = f"text ({cell!r})"
        elif isinstance(cell, numbers.Complex):
            what = f"a complex number ({cell!r})"
        elif is_missing(cell):
            what = "a missing value"
        else:
            what = f"an entry of type {type(cell).__name__}"
        raise InputError(f"{name} has {what} at {_place(index + column)}; it needs real numbers")
    return result


def as_floats(array: NDArray[Any], name: str) -> Matrix:
    """A copy of real numbers that cannot be read in place, with a warning if it rounds them."""
    is_float = array.dtype.kind == "f"
    with np.errstate(all="ignore"):  # The solver reports an infinite entry, with its place.
        floats: NDArray[Any] = array.astype(
            np.float32 if is_float and array.itemsize == 4 else float
        )
        may_round = (
            array.itemsize > 8 if is_float else array.itemsize == 8 and _exceeds_digits(floats)
        )
        if may_round and ((floats.astype(array.dtype) != array) & np.isfinite(floats)).any():
            warn(f"{name} has numbers that float64 must round; the result is for the rounded ones")
    return floats


def _exceeds_digits(whole_numbers: Floats) -> bool:
    return bool(max(whole_numbers.max(initial=0), -whole_numbers.min(initial=0)) >= 2**53)


def _as_coordinates(column: Column, place: int, name: str) -> NDArray[Any]:
    if column.flaw and column.kind is not Kind.CATEGORICAL:
        raise InputError(f"{name} has {column.flaw.what} at {_place((column.flaw.row, place))}")
    if column.kind is not Kind.CATEGORICAL:
        return column.values
    values = _from_objects(np.fromiter(column.cells(), object), name, place)
    warn(f"the column {column.name!r} is categorical, but its levels were used as numbers")
    return values


def _from_table(source: Any, name: str) -> Matrix:
    if is_pandas(source) and set(source.dtypes) in ({dtype} for dtype in _READ_IN_PLACE):
        return as_real(source.to_numpy(), name)
    table = typed(source, name)
    if table.array is not None:
        return as_real(table.array, name)
    is_single = all(column.values.dtype == np.float32 for column in table.columns)
    matrix: Matrix = np.empty(table.shape, np.float32 if is_single else np.float64, "F")
    for place, column in enumerate(table.columns):
        matrix[:, place] = as_real(_as_coordinates(column, place, name), name)
    return matrix


def _reject_masked(values: Any, name: str) -> None:
    if isinstance(values, list | tuple) and values and isinstance(values[0], np.ma.MaskedArray):
        values = np.ma.array(values)
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        place = _place(_first(np.ma.getmaskarray(values)))
        raise InputError(f"{name} has a masked entry at {place}; fill it or drop the row")


def _not_numbers(values: Any, name: str) -> str:
    message = f"{name} must be an array of numbers, not a {type(values).__name__}"
    if hasattr(values, "vertices"):
        return f"{message}; pass its .vertices to enclosing or inscribed_in_hull"
    is_path = isinstance(values, str | os.PathLike) and os.path.isfile(values)
    return message + "; only the command line reads files" * is_path


def is_read_in_place(array: NDArray[Any]) -> bool:
    return array.dtype in _READ_IN_PLACE and array.flags.aligned


def as_real(values: Any, name: str) -> Matrix:
    """An aligned array of float64 or float32, which is `values` itself if that is one."""
    if type(values) is np.ndarray and is_read_in_place(values):
        return values
    if is_table(values):
        return _from_table(values, name)
    try:
        _reject_masked(values, name)
        array = np.asarray(values)
    except InputError:
        raise
    except (ValueError, TypeError) as cause:
        raise _ragged(values, name, cause) from None

    kind = array.dtype.kind
    if array.ndim == 0 and kind in "OUST":
        raise InputError(_not_numbers(values, name))
    if kind in "OUST":
        # NumPy turns every entry into text if one is, so look at the entries as they were given.
        return _from_objects(np.asarray(values, dtype=object), name)
    if kind == "c":
        place = f" at {_place(_first(array.imag != 0))}" if array.imag.any() else ""
        raise InputError(f"{name} is complex{place}; it needs real numbers")
    if kind not in "biuf":
        raise InputError(f"{name} has entries of type {array.dtype}; it needs real numbers")
    return array if is_read_in_place(array) else as_floats(array, name)


def is_sparse(values: object) -> bool:
    return any(is_instance(values, "scipy.sparse", name) for name in ("sparray", "spmatrix"))


def _compressed_rows(values: Any, name: str) -> Any:
    """Canonical CSR of floats, which shares the arrays of a matrix that is so already."""
    require_two_axes(values.shape, name)
    if values.dtype.kind not in "biuf":
        raise InputError(f"{name} has entries of type {values.dtype}; it needs real numbers")
    rows = sys.modules["scipy.sparse"].csr_array(values)
    try:
        rows.check_format()
    except ValueError as cause:
        raise InputError(f"{name} is not a valid sparse matrix: {cause}") from None
    arrays = (rows.data, rows.indices, rows.indptr)
    packed = all(array.flags.c_contiguous and array.flags.aligned for array in arrays)
    if not (packed and rows.dtype in _READ_IN_PLACE and rows.has_canonical_format):
        rows = rows.copy()
        rows.sum_duplicates()  # In their own type, as toarray() does: True twice is True.
        rows.data = as_real(rows.data, name)
    return rows


def require_two_axes(shape: tuple[int, ...], name: str) -> None:
    if shape == (0,):
        raise InputError(f"{name} has no rows")
    if len(shape) != 2:
        hint = "; for a single column, use reshape(-1, 1)" if len(shape) == 1 else ""
        raise InputError(
            f"{name} must have two axes, rows and columns, but its shape is {shape}{hint}"
        )


def as_matrix(values: ArrayLike, name: str) -> Matrix:
    """`as_real` with one row per candidate. A sparse matrix stays sparse, and has no `len`."""
    if type(values) is not np.ndarray and is_sparse(values):
        return cast(Matrix, _compressed_rows(values, name))
    array = as_real(values, name)
    require_two_axes(array.shape, name)
    return array


def as_dense(matrix: Any) -> Matrix:
    return cast(Matrix, matrix.toarray() if is_sparse(matrix) else matrix)


def as_vector(values: ArrayLike, name: str) -> Floats:
    """A contiguous array of float64 with one axis."""
    array = as_real(values, name)
    if array.ndim != 1:
        raise InputError(f"{name} must have one axis, but its shape is {array.shape}")
    return np.ascontiguousarray(array, dtype=np.float64)


def per_row(values: ArrayLike, name: str, rows: int) -> Floats:
    """One number for each row, from as many or from one for all."""
    array = as_real(values, name)
    if array.shape not in ((), (rows,)):
        raise InputError(f"{name} must have one entry per row: {rows}, not shape {array.shape}")
    return np.ascontiguousarray(np.broadcast_to(array, rows), dtype=np.float64)
