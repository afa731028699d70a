"""Candidate experiments, and the model that turns their settings into rows."""

from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._core import InputError
from .._extras import require
from .._input import _frames
from .._input._arrays import as_dense, as_matrix, as_real, per_row
from .._input._labels import aligned
from .._input._table import Column, Kind
from .._results._stored import Stored
from .._types import Floats, Indices, Matrix
from . import _packed
from ._formula import Formula
from ._region import Interval

if TYPE_CHECKING:
    import pandas as pd


def is_settings(value: object) -> bool:
    return isinstance(value, dict) or _frames.is_table(value)


def as_table(settings: Any, name: str) -> Any:
    """A pandas frame, which keeps its labels and dtypes, or else a typed table."""
    if not is_settings(settings):
        raise InputError(
            f"with a formula, {name} must be a DataFrame or a dict of columns, "
            f"not a {type(settings).__name__}"
        )
    if not isinstance(settings, dict):
        return settings.copy() if _frames.is_pandas(settings) else _frames.typed(settings, name)
    if ranged := [key for key, value in settings.items() if isinstance(value, Interval)]:
        raise InputError(
            f"{name} has an Interval for {ranged[0]!r}; pass Region(factors) to exact_design"
        )
    library = require("pandas", "formulas", "a dict of columns")
    try:
        is_one_point = not any(map(np.ndim, settings.values()))
        return library.DataFrame([settings] if is_one_point else settings, copy=True)
    except ValueError as cause:
        raise InputError(f"{name} is not a table: {cause}") from None


class _Model(Stored):
    """The candidates as they were given: a model matrix, or a table with or without a formula."""

    __module__ = "john_ellipsoid._model"

    _FIELDS = ("candidates", "formula", "variance_weights", "labels", "as_first_released", "aside")

    # For chunked input, only the support is held, and these are its rows' numbers.
    labels: Indices | None = None
    # See `_frames.typed`.
    as_first_released = False
    # A column of the table that labels groups, and is no term unless the formula names it.
    aside: str | None = None
    # Runs whose levels the formula must allow for. They are not stored.
    _existing: Any = None

    def __init__(
        self,
        candidates: Any,
        formula: str | None,
        variance_weights: ArrayLike | None,
        aside: str | None = None,
        existing: Any = None,
    ) -> None:
        if not isinstance(formula, str | None):
            raise InputError(
                f"model must be a formula such as 'a + b', not a {type(formula).__name__}"
            )
        self.formula, self.aside, self._existing = formula, aside, existing
        self.candidates: Any = (
            as_table(candidates, "candidates")
            if formula is not None or is_settings(candidates)
            else as_matrix(candidates, "candidates")
        )
        self.variance_weights = None
        if variance_weights is not None:
            given = aligned(variance_weights, self.candidates, "variance_weights")
            self.variance_weights = per_row(given, "variance_weights", self.n_rows).copy()
        if self._bound:
            self._bound.warn_of_doubts()

    @cached_property
    def _bound(self) -> Formula | None:
        if self.formula is None:
            return None
        return Formula(
            self.formula, self.candidates, self.as_first_released, self.aside, self._existing
        )

    @cached_property
    def matrix(self) -> Matrix:
        if self._bound:
            return self._bound.matrix
        if self.aside is None or not _frames.is_table(self.candidates):
            return as_matrix(self.candidates, "candidates")
        return as_real(_frames.typed(self.candidates, "candidates", self._inputs), "candidates")

    @property
    def n_rows(self) -> int:
        return int(self.candidates.shape[0])

    @property
    def columns(self) -> list[Hashable]:
        """The names of the settings."""
        names = _frames.column_names(self.candidates)
        return [f"x{k}" for k in range(self.candidates.shape[1])] if names is None else names

    @property
    def _inputs(self) -> list[Hashable]:
        return [name for name in self.columns if name != self.aside]

    @property
    def term_names(self) -> list[str]:
        return self.terms or [f"x{k}" for k in range(self.matrix.shape[1])]

    @property
    def terms(self) -> list[str]:
        """The names of the matrix's columns, if they have any."""
        if self._bound:
            return list(self._bound.terms)
        return list(map(str, self._inputs)) if _frames.is_table(self.candidates) else []

    def factors(self) -> list[tuple[Column, Kind]]:
        """The columns of the table that the formula uses, and what it takes each for."""
        bound = self._bound
        return [(factor, bound.kind_of(factor)) for factor in bound.factors] if bound else []

    def core_parts(self) -> tuple[Matrix, Floats, list[str]]:
        weights = np.empty(0) if self.variance_weights is None else self.variance_weights
        return self.matrix, weights, self.terms

    def core(self) -> _core.Model:
        return _core.Model(*self.core_parts())

    def rows_for(self, settings: Any, name: str) -> Matrix:
        """The model's rows at other settings, which are given as the candidates were."""
        if self._bound:
            return self._bound.rows_for(as_table(settings, name), name)
        if is_settings(settings):
            settings = self._by_name(as_table(settings, name), name)
        rows = as_matrix(settings, name)
        if rows.shape[1] != self.matrix.shape[1]:
            raise InputError(f"{name} has {rows.shape[1]} columns, not {self.matrix.shape[1]}")
        return rows

    def _by_name(self, settings: Any, name: str) -> Any:
        """The candidates' columns in their order. A matrix has none but those of `settings()`."""
        wanted, names = self._inputs, _frames.column_names(settings) or []
        if names == wanted:
            return settings
        if lacking := [column for column in wanted if column not in names]:
            if not _frames.is_table(self.candidates):
                return settings
            raise InputError(f"{name} lacks the column {lacking[0]!r}")
        table = _frames.typed(settings, name, wanted)
        return table.only(sorted(table.columns, key=lambda column: wanted.index(column.name)))

    def core_for_runs(
        self, runs: Any, variance_weights: ArrayLike | None, name: str
    ) -> tuple[_core.Model, int]:
        """Runs that are given as the candidates were, and their number."""
        rows = self.rows_for(runs, name)
        if variance_weights is None and self.variance_weights is not None:
            raise InputError(
                f"the candidates have variance_weights, so {name} need theirs, under that name"
            )
        given = (
            1 if variance_weights is None else aligned(variance_weights, runs, "variance_weights")
        )
        count = rows.shape[0]
        return _core.Model(rows, per_row(given, "variance_weights", count), []), count

    def settings(self, rows: Indices) -> "pd.DataFrame":
        """Some candidates as a table, which keeps their labels."""
        if _frames.is_table(self.candidates):
            return _frames.as_pandas(self.candidates).iloc[rows].copy()
        held = rows if self.labels is None else np.searchsorted(self.labels, rows)
        table: pd.DataFrame = _frames.pandas("to_frame").DataFrame(
            as_dense(self.candidates[held]), rows, self.columns
        )
        return table

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        if _frames.is_table(self.candidates):
            state["candidates"] = _packed.pack(_frames.as_pandas(self.candidates))
        else:
            state["candidates"] = _packed.pack_matrix(self.candidates)
        return state

    def _validate(self) -> None:
        unpack = _packed.unpack if isinstance(self.candidates, dict) else _packed.unpack_matrix
        self.candidates = unpack(self.candidates)


Model = _Model
