"""A formula bound to the candidates, which gives the model's rows there and at other settings."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from .._core import InputError
from .._input import _frames
from .._input._table import Column, Kind, Table
from .._types import Floats
from .._warnings import warn
from . import _encoding, _levels, _terms

# Rows that are computed twice, in batches of different sizes, agree far better than this.
_SAME_ROWS = 1e-9


class Formula:
    def __init__(
        self,
        text: str,
        candidates: Any,
        as_first_released: bool,
        aside: str | None,
        existing: Any = None,
    ) -> None:
        """Levels that only the `existing` runs have get their terms too."""
        self._text = text
        self._wrapped = _terms.categorical_names(text)
        self._names = _frames.column_names(candidates) or []
        is_typed = isinstance(candidates, Table)
        dotted = [column.name for column in candidates.ordinary] if is_typed else self._names
        terms = _terms.parse(
            text, [name for name in dotted if isinstance(name, str) and name != aside]
        )
        self._plain, self._computed = _terms.plain_names(terms), _terms.computed_names(terms)
        # Python reads the micro sign as mu, and so on.
        self._computed |= {
            name for name in map(str, self._names) if _as_code(name) in self._computed
        }
        self._is_rowwise = _terms.is_rowwise(terms)
        table = _frames.typed(
            candidates, "candidates", self._plain | self._computed, as_first_released
        )
        # The columns that the formula uses.
        self.factors = _require_usable(table).columns
        self._categorical = {str(c.name) for c in self.factors if c.kind is Kind.CATEGORICAL}
        formula, self._aliases = _terms.renamed(terms, self._categorical)
        spec = _terms.formulaic().ModelSpec.from_spec(formula, output="numpy")
        whole = self._with_new_levels(table, existing)
        if whole is not table:
            self.factors = [replace(c, values=c.values[: table.n_rows]) for c in whole.columns]
        matrix, self._spec = self._evaluate(whole, spec)
        self.matrix = matrix[: table.n_rows]
        self.is_polynomial = _terms.is_polynomial(terms)
        self.terms = list(map(_terms.as_written, self._spec.column_names))

    def _with_new_levels(self, table: Table, existing: Any) -> Table:
        """The candidates above the existing runs, if those have levels of their own."""
        if existing is None:
            return table
        later = self._own_columns(existing, "the existing runs")
        pairs = list(zip(self.factors, later.columns, strict=True))
        like = [_levels.extended(own, other) for own, other in pairs]
        has_new = any(
            np.setdiff1d(other.values, own.values).size
            if own.name in self._wrapped and own.kind is other.kind is Kind.NUMERIC
            else more is not own
            for more, (own, other) in zip(like, pairs, strict=True)
        )
        if not has_new:
            return table
        cast = [_levels.cast(later, c, own) for c, own in zip(later.columns, like, strict=True)]
        return _stacked(like, later.only(cast))

    def reads(self) -> list[set[str]]:
        """The factors that each term reads."""
        names = {str(factor.name) for factor in self.factors}
        found = []
        for part in self._spec.structure:
            words = _terms.plain_names([part.term]) | _terms.computed_names([part.term])
            words |= {word.removeprefix(_terms.LEVELS_PREFIX) for word in words}
            found += [{n for n in names if {n, _as_code(n)} & words}] * len(part.columns)
        return found

    def kind_of(self, factor: Column) -> Kind:
        return Kind.CATEGORICAL if factor.name in self._wrapped else factor.kind

    def warn_of_doubts(self) -> None:
        for factor in self.factors:
            _levels.warn_of_doubtful_levels(factor, factor.name in self._wrapped)
        if "Intercept" in self.terms:
            linear = [c for c in self.factors if c.name in self._plain and c.kind is Kind.NUMERIC]
            _levels.warn_of_rounded_shares(linear)
        for written, remedy in _terms.vanished_powers(self._text, self._categorical):
            warn(f"in a formula, {written} is not a power, and adds no term; write {remedy}")

    def _own_columns(self, settings: Any, name: str) -> Table:
        given = _require_usable(_frames.typed(settings, name, {c.name for c in self.factors}))
        columns = {column.name: column for column in given.columns}
        if lacking := [factor.name for factor in self.factors if factor.name not in columns]:
            hint = _terms.suggestion(str(lacking[0]), _frames.column_names(settings) or [])
            raise InputError(f"{given.name} lacks the column {lacking[0]!r}{hint}")
        return given.only([columns[factor.name] for factor in self.factors])

    def rows_for(self, settings: Any, name: str, must_be_finite: bool = True) -> Floats:
        """The model's rows at other settings, which take the candidates' kinds and levels."""
        given = self._own_columns(settings, name)
        pairs = zip(given.columns, self.factors, strict=True)
        table = given.only([_levels.cast(given, column, own) for column, own in pairs])
        if not self._is_rowwise:
            self._require_rowwise(table)
        rows: Floats = (self._evaluate if must_be_finite else self._compute)(table, self._spec)[0]
        return rows

    def _require_rowwise(self, table: Table) -> None:
        """Rows that depend on no others come out the same alone as below the candidates."""
        count = len(self.matrix)
        both = self._compute(_stacked(self.factors, table), self._spec)[0]
        try:
            alone = self._compute(table, self._spec)[0]
        except InputError:
            alone = np.full_like(both[count:], np.nan)
        tolerance = _SAME_ROWS * np.abs(self.matrix).max(axis=0)
        apart = np.vstack([self.matrix, alone])
        with np.errstate(all="ignore"):
            is_near = np.abs(both - apart) <= tolerance
        if not (is_near | np.isclose(both, apart, 0, 0, equal_nan=True)).all():
            raise InputError(
                "the formula uses a statistic of a whole column, such as its mean, so it does "
                "not carry over to other points; use center(x), scale(x) or a number"
            )

    def _frame(self, table: Table) -> Any:
        """Numbers are float64, in which a power cannot wrap around as it does in integers."""
        data: dict[Any, Any] = {}
        for column in table.columns:
            if column.kind is not Kind.CATEGORICAL:
                is_boolean = column.kind is Kind.BOOLEAN
                data[column.name] = column.values.astype(bool if is_boolean else np.float64)
                continue
            if column.name in self._plain:
                data[f"{_terms.LEVELS_PREFIX}{column.name}"] = _frames.as_categorical(column)
            if column.name in self._computed:
                data[column.name] = _frames.as_series(column)
        data |= {
            _as_code(name): data[name]
            for name in self._computed & data.keys()
            if _as_code(name) not in data
        }
        return _frames.pandas("a formula").DataFrame(data, range(table.n_rows))

    def _marker(self, table: Table, frame: Any) -> Callable[..., Any]:
        """formulaic's C(), which gets the whole numbers that the candidates have as such."""
        whole = {
            column.name: column.values
            for column, own in zip(table.columns, self.factors, strict=True)
            if own.kind is Kind.NUMERIC and own.values.dtype.kind in "iu"
            if column.values.dtype.kind in "iu"
        }

        def marked(data: Any, *arguments: Any, **options: Any) -> Any:
            name = getattr(data, "name", None)
            if name in whole and data.equals(frame[name]):
                data = type(data)(whole[name], name=name)
            return _encoding.categorical(data, *arguments, **options)

        return marked

    def _compute(self, table: Table, spec: Any, dropped: set[int] | None = None) -> Any:
        """The matrix and its specification. Rows with a missing value are `dropped`, if given."""
        frame, functions = self._frame(table), _terms.functions()
        functions["C"] = self._marker(table, frame)
        context = {alias: functions[name] for alias, name in self._aliases.items()}
        spec = spec.update(na_action="ignore" if dropped is None else "drop")
        try:
            with np.errstate(all="ignore"):
                materializer = _encoding.materializer()(frame, context=context)
                result = materializer.get_model_matrix(spec, drop_rows=dropped)
                return np.asarray(result, dtype=np.float64), result.model_spec
        except MemoryError:
            raise
        except Exception as cause:  # A formula is code, and can fail in any way.
            raise InputError(
                f"the formula does not apply to {table.name}: {self._explain(cause)}"
            ) from cause

    def _explain(self, cause: Exception) -> str:
        why = _terms.as_written(str(cause))
        if unknown := re.search(r"NameError: (?:`(.*)` is not present|name '(.*)' is not)", why):
            name = unknown[1] or unknown[2]
            return f"there is no column or function `{name}`{_terms.suggestion(name, self._names)}"
        return why + ("; a power is written I(x**2)" if "^" in why else "")

    def _evaluate(self, table: Table, spec: Any) -> tuple[Floats, Any]:
        dropped: set[int] = set()
        matrix, found = self._compute(table, spec, dropped)
        if dropped:
            with suppress(InputError):  # With all rows, to see whether a term is at fault.
                matrix, found = self._compute(table, spec)
        if not np.isfinite(matrix).all():
            row, column = np.argwhere(~np.isfinite(matrix))[0]
            what = f"the term {_terms.as_written(found.column_names[column])!r} is not finite"
        elif dropped:
            row, what = min(dropped), "the formula gives a missing level"
        else:
            return matrix, found
        raise table.row_error(what, row)


def _stacked(above: list[Column], below: Table) -> Table:
    joined = [
        replace(own, values=np.concatenate([own.values, later.values]))
        for own, later in zip(above, below.columns, strict=True)
    ]
    return Table(joined, len(joined[0].values) if joined else below.n_rows, below.name)


def _as_code(name: str) -> str:
    return unicodedata.normalize("NFKC", name)


def _require_usable(table: Table) -> Table:
    if table.n_rows == 0:
        raise InputError(f"{table.name} has no rows")
    for name, count in Counter(column.name for column in table.columns).items():
        if count > 1:
            raise InputError(f"{table.name} has {count} columns named {name!r}")
    table.require_sound()
    return table
