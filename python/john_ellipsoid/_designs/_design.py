"""An optimal design of experiments."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._core import InputError
from .._geometry._ellipsoid import Ellipsoid
from .._input import _frames
from .._input._arrays import as_dense, as_real, is_sparse
from .._input._chunks import Blocks, as_whole
from .._input._options import Seed, as_weights, make_options
from .._input._table import Kind
from .._listing import brief
from .._plot._designs import Factor, is_mixture, plot_sensitivity, plot_weights
from .._results._solution import Solution, from_fields
from .._results._stored import Stored, require
from .._types import Fields, Floats, Indices
from ._candidates import Model, as_table, is_settings
from ._exact import ExactDesign
from ._goal import PLAIN, Goal
from ._limits import as_grouping
from ._runs import among_candidates
from ._search import Blocking, Search

if TYPE_CHECKING:
    import pandas as pd

_MOST_NUMBERS_LISTED = 12
_NONE, _NO_GROUPS = np.empty(0), np.empty(0, np.intp)


class Design(Stored):
    """The share of the runs that each candidate should get. `design` returns one.

    Attributes
    ----------
    solution : Solution
        The weights with their certificate. The efficiency is at least ``1 / (1 + eps)``.
    """

    _FIELDS = ("solution", "_model", "_unit_variance", "_goal", "_forms")

    solution: Solution
    _model: Model
    # A plain D-optimal design has the first. Any other has its goal, and john::CertifiedDesign.
    _unit_variance: Ellipsoid | None = None
    _goal: Goal = PLAIN
    _forms: Fields | None = None
    # An array that was read in blocks, and the limit for a copy of it. They are not stored.
    _blocks: tuple[Blocks, int | None] | None = None

    def _validate(self) -> None:
        held = self.solution.n_rows if self._model.labels is None else len(self.support)
        self._goal = self._goal or PLAIN
        require(self._goal.units(self._model.n_rows) == held, "the candidates do not match")
        require(self._unit_variance if self._goal.is_plain else self._forms, "it has no variance")

    @cached_property
    def _whole(self) -> Model:
        """The model with all its candidates."""
        if self._model.labels is None:
            return self._model
        if self._blocks is None:
            raise InputError(
                "a design from chunked input holds only its support; to go on from there, "
                "call design on those rows, or on as many as fit in memory"
            )
        blocks, limit = self._blocks
        return Model(as_whole(blocks.array, "candidates", limit), None, blocks.variance_weights)

    @property
    def criterion(self) -> str:
        """One of "D", "A", "I", "c" and "Ds"."""
        return self._goal.criterion

    @property
    def value(self) -> float:
        """The criterion's value.

        D has ``log det M``, and Ds minus the log det of its terms' block of ``M^-1``. A has
        ``tr M^-1``, I the mean of ``f^T M^-1 f`` over its target, and c has ``c^T M^- c``.
        """
        return self.solution.log_det if self._forms is None else float(self._forms["value"])

    @property
    def groups(self) -> list[Any] | None:
        """The groups' labels, in the order of the weights, if there are groups."""
        return None if self._goal.group_labels is None else list(self._goal.group_labels)

    @property
    def weights(self) -> Floats:
        """One weight per candidate, or per group."""
        return self.solution.weights

    @property
    def support(self) -> Indices:
        """The candidates or groups that have weight."""
        return self.solution.support

    @property
    def terms(self) -> list[str]:
        """The names of the model's columns, in the order of ``solution.information``."""
        return self._model.term_names

    @property
    def levels(self) -> dict[str, list[Any]]:
        """The values that each of the formula's factors takes among the candidates."""
        return {str(factor.name): factor.distinct() for factor, _ in self._model.factors()}

    def _understood(self) -> list[tuple[str, str]]:
        """The terms, and each factor's kind and levels."""
        facts = [("terms", brief(self.terms, str, 1000))]
        for factor, kind in self._model.factors():
            levels = factor.distinct()
            if kind is Kind.NUMERIC and len(levels) > _MOST_NUMBERS_LISTED:
                listed = f"{len(levels)} levels from {levels[0]:.8g} to {levels[-1]:.8g}"
            else:
                listed = brief(levels, "{:.8g}".format if kind is Kind.NUMERIC else _shown, 100)
            facts.append(("factor", f"{factor.name} ({kind}): {listed}"))
        return facts

    @property
    def _unit(self) -> str:
        return "candidate" if self._goal.groups is None else "group"

    def _found(self) -> list[tuple[str, str]]:
        if self._goal.is_plain:
            return [("log det", f"{self.value:.12g}")]
        return self._goal.facts(self.value, self.terms)

    def summary(self) -> str:
        """What was understood and found: the terms, each factor's levels, and the accuracy."""
        s = self.solution
        facts = [
            *self._understood(),
            ("status", f"{s.status}, eps {s.eps:.2g}"),
            *self._found(),
            ("support", f"{len(s.support)} of {s.n_rows} {self._unit}s"),
        ]
        return "\n".join(f"{name:<11}{value}" for name, value in facts)

    def to_frame(self) -> "pd.DataFrame":
        """The support's settings under their own labels, and a last column "weight".

        With groups, it has each of their rows, with the group's label and weight.
        """
        rows, weights = self._goal.rows_of(self.support), self.solution.support_weights
        table = self._goal.labelled(self._model, rows)
        if self._goal.groups is not None:
            weights = self.weights[self._goal.groups[rows]]
        table[_frames.free_name(table.columns, "weight")] = weights
        return table

    def _rows_at(self, points: Any) -> Any:
        return self._whole.matrix if points is None else self._model.rows_for(points, "points")

    def prediction_variance(self, points: Any = None) -> Floats:
        """``f^T M^-1 f`` at some points, given as the candidates were; by default at those.

        With N runs of error variance s^2, the fitted linear predictor has variance ``s^2 / N``
        times this. It is infinite where a singular design cannot predict.
        """
        rows = self._rows_at(points)
        if self._unit_variance is not None:
            variances: Floats = self._unit_variance.distance(rows) ** 2
            return variances
        assert self._forms is not None
        root, null = self._forms["variance_root"], self._forms["variance_null"]
        return _core.form_at(root, null, _core.Model(rows, _NONE, []), _NO_GROUPS, make_options())

    def sensitivity(self) -> Floats:
        """How fast more weight on each candidate, or group, would improve the value.

        At the optimum, those below `sensitivity_bound` have no weight, and those above it have
        their `max_weight`.
        """
        model = self._whole
        if self._forms is None:
            weights = 1 if model.variance_weights is None else model.variance_weights
            return self.prediction_variance() * weights
        groups = _NO_GROUPS if self._goal.groups is None else self._goal.groups
        root = self._forms["sensitivity_root"]
        return _core.form_at(root, _NONE, model.core(), groups, make_options())

    @property
    def sensitivity_bound(self) -> Floats:
        """One bound per weight. They differ only under constraints."""
        bounds = float(self.solution.rank) if self._forms is None else self._forms["bounds"]
        return np.broadcast_to(bounds, self.solution.n_rows)

    def efficiency(self, other: Any, variance_weights: ArrayLike | None = None) -> float:
        """The efficiency of another design against this one, by this one's criterion and prior.

        With an efficiency of one half, it needs twice the runs to be as good.

        Parameters
        ----------
        other
            One weight or count per candidate or group; or runs, one a row, given as the candidates
            were. A table of runs may have a column of weights, as `to_frame` gives it.
        variance_weights : array_like, optional
            Those of the runs, if the candidates have any.

        Returns
        -------
        float
            0 if the design cannot estimate what the criterion is about. Runs outside the
            candidates, or weights beyond the limits, can exceed 1.
        """
        if isinstance(other, ExactDesign):
            other = other.counts if other._is_of(self._model) else other.to_frame()
        other = as_table(other, "the runs") if is_settings(other) else other
        is_runs = is_settings(other) or is_sparse(other)
        goal = self._goal
        if is_runs or (not isinstance(other, Stored) and as_real(other, "other").ndim == 2):
            model, count = self._model.core_for_runs(other, variance_weights, "the runs")
            goal, shares = self._for_runs(other, count)
            weights = as_weights(shares, "the runs' weights", len(shares))
        else:
            model, other = self._whole.core(), goal.by_unit(other, self._model, "weights")
            weights = as_weights(other, "weights", self.solution.n_rows)
        if goal.is_plain:
            value = _core.log_det(model, weights, make_options())
        else:
            value = _core.design_value(model, goal.core(), weights, make_options())
        return goal.efficiency(value, self.value, len(self.terms))

    def _for_runs(self, runs: Any, count: int) -> tuple[Goal, Floats]:
        """The goal as it applies to some runs, and the weights of those or of their groups."""
        goal, names = self._goal, _frames.column_names(runs) or []
        shares: Any = np.ones(count)
        if (name := _frames.free_name(self._model.columns, "weight")) in names:
            shares = as_real(_frames.typed(runs, "the runs", [name]), "the runs' weights")[:, 0]
        if self._forms is not None and goal.criterion == "I" and goal.target is None:
            is_whole = self._model.labels is None
            goal = goal.with_fields(
                target=self._model.matrix if is_whole else self._forms["target"]
            )
        if goal.groups is None:
            return goal, shares
        labels: Any = goal.label_column(self._model)
        if labels not in names:
            raise InputError(f"the design has groups, so the runs need the column {labels!r}")
        # A run sheet may have a group several times, each under its own number.
        if _frames.is_pandas(runs) and runs.index.name == "run":
            labels = runs.index.to_numpy()
        elif "run" in names and "run" not in self._model.columns:
            labels = "run"
        numbers = as_grouping(labels, runs, count).numbers
        return goal.with_fields(groups=numbers), shares[np.unique(numbers, return_index=True)[1]]

    def reduced(self) -> "Design":
        """A design with the same M on at most ``d (d + 1) / 2`` of this one's support points.

        Weights at their `max_weight` stay. Limits can take one more point, and each constraint one.
        """
        model, goal, before, options = self._whole, self._goal, self.solution, make_options()
        weights = as_weights(before, "", before.n_rows)
        if goal.is_plain:
            fewer = as_weights(
                _core.reduce_support(model.core(), weights, options), "", before.n_rows
            )
            found = _core.Candidates.certify(fewer, options, model.core_parts())
        else:
            shares = _core.reduce_design(model.core(), goal.core(), weights, options)
            fewer = as_weights(shares, "", before.n_rows)
            found = _core.assess_design(model.core(), goal.core(), fewer, options)
        after = from_fields(found["solution"], False)
        changed = ("support", "support_weights", "eps", "information", "log_det")
        found["solution"] = replace(before, **{name: getattr(after, name) for name in changed})
        return assemble(model, goal, found)

    def exact(
        self,
        runs: int,
        existing: Any = None,
        replicates: bool = True,
        rng: Seed = 0,
        *,
        blocks: Blocking = None,
        effort: float = 1,
        time_limit: float | None = None,
        variance_weights: ArrayLike | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> ExactDesign:
        """Choose a whole number of runs, with this design's criterion, prior, limits and groups.

        Caps and constraints hold for the shares of the new runs. With groups, a run is a group.

        Parameters
        ----------
        runs, existing, replicates, rng, blocks, effort, time_limit, threads, progress
            Those of `exact_design`.
        variance_weights : array_like, optional
            Those of the existing runs, if the candidates have any.

        Raises
        ------
        InputError
            If there are too few runs to estimate the model, or none were found within the limits.
        """
        search = Search.of(
            runs, existing, blocks, replicates, effort, time_limit, rng, threads, progress
        )
        start = as_weights(self, "weights", self.solution.n_rows)
        return among_candidates(self._whole, self._goal, search, start, variance_weights)

    def plot(self, ax: Any = None, kind: str = "weights") -> Any:
        """Draw the "weights" or the "sensitivity", and return the axes.

        Weights stand at their settings if there are one or two factors, and in a triangle for a
        mixture of three. The sensitivity is drawn against its bound.
        """
        if kind not in ("weights", "sensitivity"):
            raise InputError(f"kind must be 'weights' or 'sensitivity', not {kind!r}")
        factors, support = self._drawn_factors(), self.support
        if kind == "sensitivity":
            values, bounds = self.sensitivity(), self.sensitivity_bound
            return plot_sensitivity(ax, values, bounds, support, factors, self._unit)
        names = self._goal.group_labels
        labels = list(support) if names is None else [names[k] for k in support]
        return plot_weights(ax, support, self.solution.support_weights, factors, self._unit, labels)

    def _drawn_factors(self) -> list[Factor]:
        model = self._model
        if self._goal.groups is not None or model.labels is not None:
            return []
        if model.formula is None and len(self.terms) == 3:
            columns = as_dense(model.matrix).T
            shares = [Factor(*pair, []) for pair in zip(self.terms, columns, strict=True)]
            return shares if is_mixture(shares) else []
        return [Factor.of(column) for column, _ in model.factors()]

    def __repr__(self) -> str:
        s = self.solution
        value = "" if self._goal.is_plain else f"{self.criterion} value {self.value:.8g}, "
        return (
            f"<Design {s.status}: weight on {len(s.support)} of {s.n_rows} {self._unit}s, "
            f"{len(s.information)} parameters, {value}eps {s.eps:.2g}>"
        )


def _shown(level: Any) -> str:
    """Quoted only where its ends would be unclear."""
    text = str(level)
    return (
        text
        if text == text.strip() and text.isprintable() and text and "," not in text
        else repr(text)
    )


def assemble(model: Model, goal: Goal, found: Fields) -> Design:
    """From the library's result, whose "solution" is a `Solution`."""
    solution = found.pop("solution")
    if not goal.is_plain:
        return Design._of(solution=solution, _model=model, _goal=goal, _forms=found)
    unit_variance = Ellipsoid._around(found)
    return Design._of(solution=solution, _model=model, _unit_variance=unit_variance)
