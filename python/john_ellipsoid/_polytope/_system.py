"""A polytope's constraints, with the names that the caller has for them."""

import re
import sys
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._core import InputError
from .._input._arrays import as_real, is_sparse, per_row
from .._input._chunks import as_whole
from .._input._frames import is_pandas
from .._input._labels import aligned, coordinate_names
from .._types import Floats, Matrix
from .._warnings import warn

# The least and the greatest x: each a number, one per column, or None for no limit.
Bounds: TypeAlias = tuple[ArrayLike | None, ArrayLike | None]
_PAIR = (
    "bounds must be a pair: (the least x, the greatest x); "
    "for a list with a pair for each variable, pass tuple(zip(*pairs))"
)


@dataclass(frozen=True)
class System:
    """lower <= matrix x <= upper and x_lower <= x <= x_upper, where the last two may be empty."""

    matrix: Matrix
    lower: Floats
    upper: Floats
    x_lower: Floats
    x_upper: Floats
    row_names: list[str] | None = None
    column_names: list[str] | None = None

    @property
    def all_bounds(self) -> tuple[Floats, Floats]:
        """Those on the rows, and then those on x."""
        return np.r_[self.lower, self.x_lower], np.r_[self.upper, self.x_upper]

    def all_rows(self) -> Any:
        """The matrix, and then a row for the bounds of each coordinate."""
        count = len(self.x_lower)
        if count and is_sparse(self.matrix):
            sparse = sys.modules["scipy.sparse"]
            return sparse.csr_array(sparse.vstack([self.matrix, sparse.identity(count)]))
        return np.vstack([self.matrix, np.eye(count)]) if count else self.matrix

    def named(self, message: str) -> str:
        """A message of the library's, with names for its numbers."""

        def reword(found: re.Match[str]) -> str:
            names = self.row_names if found[1] == "row" else self.column_names
            if names is None:
                return found[0]
            return f"{found[1]} " * (found[1] != "coordinate") + repr(names[int(found[2])])

        return re.sub(r"\b(row|column|coordinate) (\d+)", reword, message)


def _row_names(A: Any) -> list[str] | None:
    is_labelled = is_pandas(A) and list(A.index) != list(range(len(A)))
    return list(map(str, A.index)) if is_labelled else None


def _per_column(given: Any, default: float, names: list[str] | None, count: int) -> Floats:
    if isinstance(given, list | tuple):
        given = [default if entry is None else entry for entry in given]
    labels = coordinate_names(given) if np.ndim(given) == 1 else None
    values = as_real(default if given is None else given, "bounds")
    if values.shape not in ((), (count,)):
        raise InputError(
            f"each of the bounds must be a number or have one entry per column: {count}, "
            f"not shape {values.shape}"
        )
    if names and labels and sorted(labels) == sorted(set(names)):
        places = {label: place for place, label in enumerate(labels)}
        values = values[[places[name] for name in names]]
    return per_row(values, "bounds", count)


def as_system(
    A: ArrayLike,
    lower: ArrayLike | None,
    upper: ArrayLike | None,
    bounds: Bounds | None,
    memory_limit: int | None,
) -> System:
    matrix, names = as_whole(A, "A", memory_limit), coordinate_names(A)
    n, d = matrix.shape
    if lower is None and upper is None:
        lower, upper = -1, 1
        if bounds is not None:
            warn("with no lower or upper, the rows say |A x| <= 1; for A x = 0, give both as 0")
    low = per_row(-np.inf if lower is None else aligned(lower, A, "lower"), "lower", n)
    high = per_row(np.inf if upper is None else aligned(upper, A, "upper"), "upper", n)
    x_lower = x_upper = np.empty(0)
    if bounds is not None:
        if not isinstance(bounds, tuple | list) or len(bounds) != 2:
            raise InputError(_PAIR)
        if isinstance(bounds, list) and all(isinstance(x, tuple) and len(x) == 2 for x in bounds):
            warn(_PAIR)  # It is how SciPy's linprog takes those of two variables.
        x_lower = _per_column(bounds[0], -np.inf, names, d)
        x_upper = _per_column(bounds[1], np.inf, names, d)
    return System(matrix, low, high, x_lower, x_upper, _row_names(A), names)
