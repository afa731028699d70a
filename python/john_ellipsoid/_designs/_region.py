"""A space of experiments that is described by its factors and constraints."""

import math
import re
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import _core
from .._core import InputError
from .._input._options import as_number
from .._input._table import Column, Kind, Table, of_array, of_cells, of_codes
from .._listing import brief
from .._types import Floats
from ._grids import levels_of
from ._linear import parse_linear


@dataclass(frozen=True)
class Interval:
    """The range of a continuous factor, with both its ends."""

    __module__ = "john_ellipsoid"

    lower: float
    upper: float

    def __post_init__(self) -> None:
        ends = [as_number(end, "the end of an interval") for end in (self.lower, self.upper)]
        if not all(map(math.isfinite, ends)):
            raise InputError(f"{self} must have finite ends")
        if ends[0] > ends[1]:
            raise InputError(f"{self} is empty: its lower end is above its upper")


def _column_of(name: str, levels: list[Any]) -> Column:
    """Each level once. Numbers ascend, and labels keep their order."""
    column = of_cells(name, levels)
    if column.flaw:
        raise InputError(f"the levels of {name!r} have {column.flaw.what}")
    if column.kind is Kind.CATEGORICAL:
        column = of_codes(name, np.arange(len(levels)), levels, declared=True)
    elif not np.isfinite(column.values).all():
        raise InputError(f"the levels of {name!r} must be finite")
    else:
        column = of_array(name, np.sort(column.values))
    if len(np.unique(column.values.astype(float))) < len(levels):
        raise InputError(f"{name!r} must have levels, and none twice")
    return column


class Region:
    """The settings that an experiment may have. `exact_design` chooses runs from it.

    Parameters
    ----------
    factors : dict
        For each name, an `Interval`, a list of levels, or a number of levels to spread evenly over
        [-1, 1]. Levels that are text make a categorical factor, whose first is the reference.
    constraints : list of str, optional
        Linear in the numeric factors, with <=, >= or ==, as in ``"heat + 2 * time <= 240"``. A
        mixture is ``"a + b + c == 1"``. A name that is not a word goes in backticks.

    Raises
    ------
    InputError
        If the region is empty.
    """

    __module__ = "john_ellipsoid"

    def __init__(
        self,
        factors: Mapping[str, Interval | Iterable[Any] | int],
        constraints: Iterable[str] | str | None = (),
    ) -> None:
        if not isinstance(factors, Mapping) or not all(isinstance(n, str) for n in factors):
            raise InputError("factors must be a dict from names to intervals or levels")
        self._factors = {
            name: given if isinstance(given, Interval) else levels_of(name, given)
            for name, given in factors.items()
        }
        self._columns = {
            name: _column_of(name, given)
            for name, given in self._factors.items()
            if not isinstance(given, Interval)
        }
        is_one = isinstance(constraints, str) or not np.iterable(constraints)
        listed: Any = [] if constraints is None else [constraints] if is_one else constraints
        self._constraints = list(listed)
        labelled = {n for n, column in self._columns.items() if column.kind is Kind.CATEGORICAL}
        numeric = ["" if name in labelled else name for name in self._factors]
        self._rules = [
            (text, rule) for text in self._constraints for rule in parse_linear(text, numeric)
        ]
        try:
            self._core().sample(1)
        except InputError as error:
            raise InputError(self._named(str(error))) from None

    @property
    def factors(self) -> dict[str, Interval | list[Any]]:
        return {n: x if isinstance(x, Interval) else list(x) for n, x in self._factors.items()}

    @property
    def constraints(self) -> list[str]:
        return list(self._constraints)

    @property
    def _has_equality(self) -> bool:
        return any(rule.lower == rule.upper for _, rule in self._rules)

    def _facts(self) -> list[tuple[str, str]]:
        """Each factor's kind and settings."""
        facts = []
        for name, given in self._factors.items():
            if isinstance(given, Interval):
                facts.append(f"{name} (continuous): {given.lower:.10g} to {given.upper:.10g}")
            else:
                facts.append(f"{name} ({self._columns[name].kind}): {brief(given, str, 12)}")
        return [("factor", fact) for fact in facts]

    def _idle(self, read: Container[str]) -> list[str]:
        """The factors that can vary, and matter neither to a constraint nor to the model."""
        return [
            name
            for k, (name, given) in enumerate(self._factors.items())
            if name not in read and not any(rule.coefficients[k] for _, rule in self._rules)
            if isinstance(given, Interval) or len(given) > 1
        ]

    def _named(self, message: str) -> str:
        """A message of the library's, with names for its numbers."""
        names = {"factor": list(self._factors), "constraint": [text for text, _ in self._rules]}
        return re.sub(
            r"\b(factor|constraint) (\d+)", lambda m: repr(names[m[1]][int(m[2])]), message
        )

    def _core(self, wrapped: Container[str] = ()) -> _core.Region:
        """A label is its place among the levels. The `wrapped` numbers are labels to the model."""
        factors: list[tuple[float, float, list[float], bool]] = []
        for name, given in self._factors.items():
            if isinstance(given, Interval):
                factors.append((float(given.lower), float(given.upper), [], False))
            else:
                column = self._columns[name]
                is_label = column.kind is Kind.CATEGORICAL or name in wrapped
                factors.append((0.0, 0.0, column.values.astype(float).tolist(), is_label))
        return _core.Region(factors, [(r[0].tolist(), r[1], r[2]) for _, r in self._rules])

    def _table(self, settings: Floats) -> Table:
        columns = []
        for name, values in zip(self._factors, settings.T, strict=True):
            if (own := self._columns.get(name)) is None:
                columns.append(of_array(name, values))
            elif own.kind is Kind.CATEGORICAL:
                columns.append(replace(own, values=values.astype(np.int32)))
            else:
                columns.append(of_array(name, own.values[np.searchsorted(own.values, values)]))
        return Table(columns, len(settings), "the region")

    def __repr__(self) -> str:
        rules = f", {self._constraints!r}" if self._constraints else ""
        return f"Region({self._factors!r}{rules})"
