"""Turns what users pass into arrays that the library can read, or says why it cannot."""

import numbers
import sys
from decimal import Decimal
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import InputError
from ._extras import is_instance

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Matrix: TypeAlias = NDArray[np.float64] | NDArray[np.float32]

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


def _from_objects(cells: NDArray[Any], name: str) -> Floats:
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
        elif cell is None or type(cell).__name__ in ("NAType", "NaTType"):
            what = "a missing value"
        else:
            what = f"an entry of type {type(cell).__name__}"
        raise InputError(f"{name} has {what} at {_place(index)}; it needs real numbers")
    return result


def _reject_masked(values: Any, name: str) -> None:
    if isinstance(values, list | tuple) and values and isinstance(values[0], np.ma.MaskedArray):
        values = np.ma.array(values)
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        place = _place(_first(np.ma.getmaskarray(values)))
        raise InputError(f"{name} has a masked entry at {place}; fill it or drop the row")


def is_read_in_place(array: NDArray[Any]) -> bool:
    return array.dtype in _READ_IN_PLACE and array.flags.aligned


def as_real(values: ArrayLike, name: str) -> Matrix:
    """An aligned array of float64 or float32, which is `values` itself if that is one."""
    if type(values) is np.ndarray and is_read_in_place(values):
        return values
    try:
        _reject_masked(values, name)
        array = np.asarray(values)
    except InputError:
        raise
    except (ValueError, TypeError) as cause:
        raise _ragged(values, name, cause) from None

    kind = array.dtype.kind
    if array.ndim == 0 and kind in "OUST":
        raise InputError(f"{name} must be an array of numbers, not a {type(values).__name__}")
    if kind in "OUST":
        # NumPy turns every entry into text if one is, so look at the entries as they were given.
        return _from_objects(np.asarray(values, dtype=object), name)
    if kind == "c":
        place = f" at {_place(_first(array.imag != 0))}" if array.imag.any() else ""
        raise InputError(f"{name} is complex{place}; it needs real numbers")
    if kind not in "biuf":
        raise InputError(f"{name} has entries of type {array.dtype}; it needs real numbers")
    if is_read_in_place(array):
        return array
    with np.errstate(over="ignore"):  # The solver reports the infinite entry, with its place.
        return array.astype(np.float64)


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
        rows = rows.astype(np.float64).copy()
        rows.sum_duplicates()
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
