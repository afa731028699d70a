"""What a design is for: its criterion, its prior, and the limits on its weights."""

import math
import numbers
import re
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .. import _core
from .._core import InputError
from .._extras import is_instance
from .._input import _frames
from .._input._arrays import as_dense, as_matrix, as_real, is_sparse
from .._input._chunks import as_whole, is_dask
from .._listing import brief
from .._results._stored import Stored, require
from .._types import Floats, Indices
from . import _limits, _packed
from ._candidates import Model, is_settings

if TYPE_CHECKING:
    import pandas as pd

# In the order of john::Optimality.
CRITERIA = ("D", "A", "I", "c", "Ds")
_BY_LOWER_CASE = {name.lower(): name for name in CRITERIA}
_VALUE_NAMES = {
    "D": "log det M",
    "A": "the sum of the terms' variances",
    "I": "the mean variance of prediction",
    "c": "the variance of the target",
    "Ds": "log det of the information on the target",
}


def as_criterion(name: Any) -> str:
    if not isinstance(name, str) or name.lower() not in _BY_LOWER_CASE:
        raise InputError(f"criterion must be one of {', '.join(CRITERIA)}; not {name!r}")
    return _BY_LOWER_CASE[name.lower()]


def _squeezed(term: str) -> str:
    return re.sub(r"\s", "", term)


def _places_of(term: Any, terms: list[str]) -> list[int]:
    """A term's column, or without its levels in brackets, all of its columns."""
    if isinstance(term, numbers.Integral) and not isinstance(term, bool):
        return [int(term)]
    if not isinstance(term, str):
        raise InputError(f"the target of Ds lists terms, by name or by number, and not {term!r}")
    for fold in (str, _squeezed, lambda text: sorted(re.sub(r"\[.*?\]|\s", "", text).split(":"))):
        is_bare = fold in (str, _squeezed) or "[" not in term
        if is_bare and (found := [k for k, own in enumerate(terms) if fold(own) == fold(term)]):
            return found
    raise InputError(f"the target {term!r} is not one of the terms: {brief(terms, repr, 30)}")


def _as_terms(target: Any, terms: list[str]) -> Indices:
    listed = [target] if isinstance(target, str) or not np.iterable(target) else list(target)
    return np.array([k for term in listed for k in _places_of(term, terms)], np.int64)


def _as_points(target: Any, model: Model, terms: list[str]) -> Any:
    """The model's rows at some points, or a vector that has one number per term."""
    if is_instance(target, "pandas", "Series"):
        is_vector = set(target.index) == set(terms) or not model.formula
        target = target.loc[terms] if set(target.index) == set(terms) else target
        target = target.to_numpy() if is_vector else dict(target)
    if is_settings(target):
        return model.rows_for(target, "the target")
    if is_dask(target) or is_sparse(target):
        return as_whole(target, "the target")
    if isinstance(target, str) or not (
        np.iterable(target) or np.isscalar(target) or hasattr(target, "shape")
    ):
        raise InputError(
            "the target of I or c is settings, in a table or a dict, or one number per term; "
            f"not {target!r}"
        )
    rows = as_real(target, "the target")
    if rows.ndim < 2 and rows.size != len(terms):
        raise InputError(
            f"the target has {rows.size} numbers, but the model has {len(terms)} terms: "
            f"{brief(terms, str)}" + ("; give points as a table" if model.formula else "")
        )
    return as_matrix(np.array(rows, ndmin=2) if rows.ndim < 2 else rows, "the target")


def _as_prior(prior: Any, terms: list[str]) -> Floats:
    if _frames.is_pandas(prior) and set(prior.columns) == set(prior.index) == set(terms):
        prior = prior.loc[terms, terms]
    matrix: Floats = np.array(as_dense(as_matrix(prior, "prior")))
    names = list(map(_squeezed, map(str, _frames.column_names(prior) or [])))
    if sorted(names) == sorted(map(_squeezed, terms)) and len(set(names)) == len(matrix):
        order = [names.index(_squeezed(term)) for term in terms]  # Its rows are in the same order.
        return matrix[np.ix_(order, order)]
    return matrix


class _Goal(Stored):
    __module__ = "john_ellipsoid._model"

    _FIELDS = (
        *("criterion", "target", "terms", "prior", "max_weight", "constraints"),
        *("groups", "group_labels", "group_column"),
    )

    criterion = "D"
    # The rows of I or c, and the columns of Ds.
    target: Any = None
    terms: Indices | None = None
    prior: Floats | None = None
    max_weight: Floats | None = None
    # The matrix, and its lower and upper bounds.
    constraints: list[Any] | None = None
    # Each row's group, each group's label, and the table's column that has those, if one does.
    groups: Indices | None = None
    group_labels: list[Any] | None = None
    group_column: str | None = None

    @classmethod
    def of(
        cls,
        model: Model,
        rows: int,
        criterion: str = "D",
        target: Any = None,
        prior: Any = None,
        max_weight: Any = None,
        constraints: Any = None,
        groups: Any = None,
    ) -> Self:
        """For so many rows, of which `model` may hold only the first."""
        goal = cls._of(criterion=as_criterion(criterion))
        if target is not None:
            goal._aim_at(target, model)
        if prior is not None:
            goal.prior = _as_prior(prior, model.term_names)
        if groups is not None:
            goal.groups, goal.group_labels = _limits.as_grouping(groups, model.candidates, rows)
            goal.group_column = groups if isinstance(groups, str) else None
        if max_weight is not None:
            given = goal.by_unit(max_weight, model, "max_weight")
            goal.max_weight = _limits.as_caps(given, goal.units(rows))
        if constraints is not None:
            goal.constraints = _limits.as_constraints(constraints)
        return goal

    def _aim_at(self, target: Any, model: Model) -> None:
        if self.criterion in ("D", "A"):
            raise InputError(f"the criterion {self.criterion} takes no target; I, c and Ds do")
        if self.criterion == "Ds":
            self.terms = _as_terms(target, model.term_names)
        else:
            self.target = _as_points(target, model, model.term_names)

    @property
    def is_plain(self) -> bool:
        return self.criterion == "D" and self.prior is None and not self.is_limited

    @property
    def is_limited(self) -> bool:
        return not (self.max_weight is None and self.constraints is None and self.groups is None)

    def units(self, rows: int) -> int:
        return rows if self.group_labels is None else len(self.group_labels)

    def by_unit(self, values: Any, model: Model, name: str) -> Any:
        grouped = self.groups is not None and self.group_labels is not None
        grouping = _limits.Grouping(self.groups, self.group_labels) if grouped else None  # type: ignore[arg-type]
        return _limits.by_unit(values, model.candidates, grouping, name)

    def rows_of(self, units: Indices) -> Indices:
        return units if self.groups is None else np.flatnonzero(np.isin(self.groups, units))

    def label_column(self, model: Model) -> str:
        """The column of a table of runs that says which group each is in."""
        return self.group_column or _frames.free_name(model.columns, "group")

    def labelled(self, model: Model, rows: Indices) -> "pd.DataFrame":
        """Some candidates as a table, with their groups if they have any."""
        table = model.settings(rows)
        if self.groups is not None and self.group_labels is not None and not self.group_column:
            table[self.label_column(model)] = [self.group_labels[k] for k in self.groups[rows]]
        return table

    def with_fields(self, **fields: Any) -> Self:
        return self._of(**{**self.__dict__, **fields})

    def core(self) -> _core.Goal:
        constraints = None if self.constraints is None else tuple(self.constraints)
        parts = self.target, self.terms, self.prior, self.max_weight, constraints, self.groups
        return _core.Goal((CRITERIA.index(self.criterion), *parts))

    def efficiency(self, value: float, reference: float, cols: int) -> float:
        """That of a design with this value, against one with the other."""
        if self.criterion not in ("D", "Ds"):
            return reference / value
        return math.exp((value - reference) / (cols if self.terms is None else len(self.terms)))

    def facts(self, value: float, terms: list[str]) -> list[tuple[str, str]]:
        aim = "" if self.terms is None else f", for {brief([terms[k] for k in self.terms], str)}"
        limits = ["a prior"] * (self.prior is not None)
        if self.max_weight is not None:
            is_one = len(self.max_weight) == 1
            limits.append(f"weights of at most {self.max_weight[0]:.8g}" if is_one else "caps")
        if self.constraints is not None:
            count = len(self.constraints[1])
            limits.append(f"{count} constraint{'s' * (count != 1)}")
        return [
            ("criterion", self.criterion + aim + (f", with {', '.join(limits)}" if limits else "")),
            ("value", f"{value:.12g}, {_VALUE_NAMES[self.criterion]}"),
        ]

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        state["target"] = _packed.pack_matrix(self.target)
        if self.constraints is not None:
            state["constraints"] = [_packed.pack_matrix(self.constraints[0]), *self.constraints[1:]]
        return state

    def _validate(self) -> None:
        require(self.criterion in CRITERIA, "the criterion is unknown")
        self.target = _packed.unpack_matrix(self.target)
        if self.constraints is not None:
            self.constraints = [_packed.unpack_matrix(self.constraints[0]), *self.constraints[1:]]


Goal = _Goal
PLAIN = Goal._of()
