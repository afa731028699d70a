"""Candidate experiments, and the model that turns their settings into rows."""

import re
import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _tables
from ._arrays import Floats, Indices, Matrix, as_dense, as_matrix, is_sparse, per_row
from ._core import InputError
from ._extras import require
from ._stored import Stored

if TYPE_CHECKING:
    import pandas as pd


def _as_table(settings: Any, name: str) -> "pd.DataFrame":
    if not (_tables.is_table(settings) or isinstance(settings, dict)):
        raise InputError(
            f"with a formula, {name} must be a DataFrame or a dict of columns, "
            f"not a {type(settings).__name__}"
        )
    if isinstance(settings, dict) and not any(map(np.ndim, settings.values())):
        settings = [settings]
    try:
        table: pd.DataFrame = require("pandas", "formulas", "a formula").DataFrame(
            settings, copy=True
        )
    except ValueError as cause:
        raise InputError(f"{name} is not a table: {cause}") from None
    return table


def _require_complete(table: "pd.DataFrame", used: set[str], name: str) -> None:
    for column in table.columns:
        if column in used and (missing := np.flatnonzero(table[column].isna())).size:
            raise InputError(f"{name} has a missing value at row {missing[0]}, column {column!r}")


def categorical_names(formula: str) -> set[str]:
    """The columns that the formula wraps in C()."""
    return {
        quoted or word
        for quoted, word in re.findall(r"\bC\(\s*(?:`([^`]*)`|(\w+))\s*[,)]", formula)
    }


def _widened(table: "pd.DataFrame", formula: str) -> "pd.DataFrame":
    """Numbers as float64, in which a power cannot wrap around as it does in integers."""
    table, levels = table.infer_objects(), categorical_names(formula)
    numeric = [
        name for name, dtype in table.dtypes.items() if dtype.kind in "iuf" and name not in levels
    ]
    return table.astype(dict.fromkeys(numeric, np.float64))


def _evaluate(
    formula: str, table: "pd.DataFrame", name: str, spec: Any = None
) -> tuple[Floats, Any]:
    """The model matrix, and the specification that gives the same columns for other tables."""
    formulaic = require("formulaic", "formulas", "a formula")
    if table.empty:
        raise InputError(f"{name} has no rows")
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", formulaic.errors.DataMismatchWarning)
            if spec is None:
                parsed = formulaic.Formula(formula)
                spec = formulaic.ModelSpec.from_spec(
                    getattr(parsed, "rhs", parsed), na_action="ignore", output="numpy"
                )
            result = spec.get_model_matrix(_widened(table, formula), context={})
    except Exception as cause:  # A formula is code, and can fail in any way.
        why = str(cause).partition(" They are being cast")[0]
        hint = "; a power is written I(x**2)" if "^" in formula else ""
        raise InputError(f"the formula does not apply to {name}: {why}{hint}") from cause
    spec = result.model_spec
    _require_complete(table, set(map(str, spec.variables)), name)
    matrix = np.asarray(result, dtype=np.float64)
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise InputError(
            f"the term {spec.column_names[column]!r} is not finite at row {row} of {name}"
        )
    return matrix, spec


class _Model(Stored):
    """The candidates as they were given: a model matrix, or a table with or without a formula."""

    _FIELDS = ("candidates", "formula", "variance_weights", "labels")

    # For chunked input, only the support is held, and these are its rows' numbers.
    labels: Indices | None

    def __init__(
        self, candidates: Any, formula: str | None, variance_weights: ArrayLike | None
    ) -> None:
        if not isinstance(formula, str | None):
            raise InputError(
                f"model must be a formula such as 'a + b', not a {type(formula).__name__}"
            )
        self.formula = formula
        self.candidates: Any = (
            _as_table(candidates, "candidates")
            if formula is not None or _tables.is_table(candidates)
            else as_matrix(candidates, "candidates")
        )
        self.labels = None
        self.variance_weights = None
        if variance_weights is not None:
            given = per_row(variance_weights, "variance_weights", self.candidates.shape[0])
            self.variance_weights = given.copy()

    @cached_property
    def _evaluated(self) -> tuple[Matrix, Any]:
        if self.formula is None:
            return as_matrix(self.candidates, "candidates"), None
        return _evaluate(self.formula, self.candidates, "candidates")

    @cached_property
    def _portable_spec(self) -> Any:
        """The specification, once single candidates show that no row depends on the others."""
        assert self.formula is not None
        matrix, spec = self._evaluated
        for row in {0, len(matrix) // 2, len(matrix) - 1}:
            try:
                alone = _evaluate(self.formula, self.candidates.iloc[[row]], "", spec)[0][0]
            except InputError:
                alone = np.full(matrix.shape[1], np.nan)
            if not np.all(np.abs(alone - matrix[row]) <= 1e-9 * np.abs(matrix).max(axis=0)):
                raise InputError(
                    "the formula uses a statistic of a whole column, such as its mean, so it does "
                    "not carry over to other points; use center(x), scale(x) or a number"
                )
        return spec

    @property
    def matrix(self) -> Matrix:
        return self._evaluated[0]

    @property
    def terms(self) -> list[str]:
        """The names of the matrix's columns, if they have any."""
        if self.formula is not None:
            return list(self._evaluated[1].column_names)
        return list(map(str, getattr(self.candidates, "columns", [])))

    def factors(self) -> dict[str, Any]:
        """The columns of the table that the formula uses."""
        used = set() if self.formula is None else set(map(str, self._evaluated[1].variables))
        columns = self.candidates.items() if used else ()
        return {name: np.asarray(cells) for name, cells in columns if name in used}

    def require_whole(self) -> None:
        if self.labels is not None:
            raise InputError(
                "a design from chunked input holds only its support; to go on from there, "
                "call design on those rows, or on as many as fit in memory"
            )

    def core(self) -> _core.Model:
        self.require_whole()
        weights = np.empty(0) if self.variance_weights is None else self.variance_weights
        return _core.Model(self.matrix, weights, self.terms)

    def weighted_rows(self) -> Matrix:
        if self.variance_weights is None:
            return self.matrix
        return as_dense(self.matrix) * np.sqrt(self.variance_weights)[:, None]

    def rows_for(self, settings: Any, name: str) -> Matrix:
        """The model's rows at other settings, which are given as the candidates were."""
        if self.formula is not None:
            return _evaluate(self.formula, _as_table(settings, name), name, self._portable_spec)[0]
        if _tables.is_table(settings) and _tables.is_table(self.candidates):
            if missing := [column for column in self.candidates if column not in settings]:
                raise InputError(f"{name} lacks the column {missing[0]!r}")
            settings = settings[self.candidates.columns]
        rows = as_matrix(settings, name)
        if rows.shape[1] != self.matrix.shape[1]:
            raise InputError(f"{name} has {rows.shape[1]} columns, not {self.matrix.shape[1]}")
        return rows

    def core_for_runs(
        self, runs: Any, variance_weights: ArrayLike | None, name: str
    ) -> tuple[_core.Model, int]:
        """Runs that are given as the candidates were, and their number."""
        rows = self.rows_for(runs, name)
        if variance_weights is None and self.variance_weights is not None:
            raise InputError(f"the candidates have variance_weights, so {name} need theirs")
        given = 1 if variance_weights is None else variance_weights
        return _core.Model(rows, per_row(given, "variance_weights", rows.shape[0]), []), rows.shape[
            0
        ]

    def settings(self, rows: Indices) -> "pd.DataFrame":
        """Some candidates as a table, which keeps their labels."""
        if _tables.is_table(self.candidates):
            table: pd.DataFrame = self.candidates.iloc[rows].copy()
        else:
            names = [f"x{k}" for k in range(self.candidates.shape[1])]
            held = rows if self.labels is None else np.searchsorted(self.labels, rows)
            table = _tables.pandas("to_frame").DataFrame(
                as_dense(self.candidates[held]), rows, names
            )
        return table

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        if _tables.is_table(self.candidates):
            state["candidates"] = _tables.pack(self.candidates)
        elif is_sparse(self.candidates):
            rows = self.candidates
            state["candidates"] = [
                rows.data,
                rows.indices.astype(np.int64),
                rows.indptr.astype(np.int64),
                rows.shape,
            ]
        return state

    def _validate(self) -> None:
        if isinstance(self.candidates, dict):
            self.candidates = _tables.unpack(self.candidates)
        elif isinstance(self.candidates, list):
            *arrays, shape = self.candidates
            sparse = require("scipy.sparse", "sparse", "a design with sparse candidates")
            self.candidates = sparse.csr_array(tuple(arrays), tuple(shape))


# Stored under a private name, so that its pickles look for it in this module.
Model = _Model
