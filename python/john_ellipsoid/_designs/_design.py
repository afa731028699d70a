"""D-optimal designs of experiments."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._core import InputError
from .._geometry._ellipsoid import Ellipsoid
from .._input import _frames
from .._input._arrays import as_real, is_sparse
from .._input._chunks import Blocks, Chunks, as_whole
from .._input._options import Seed, as_count, as_seed, as_weights, make_options
from .._input._table import Kind
from .._listing import brief
from .._plot._charts import Factor, plot_design
from .._results._solution import Solution, from_fields
from .._results._stored import Stored, require
from .._solve._run import DefaultOnly, SolveOptions, run_solver, source_for
from .._types import Fields, Floats, Indices
from .._warnings import warn
from ._candidates import Model, as_table, is_settings
from ._exact import ExactDesign

if TYPE_CHECKING:
    import pandas as pd

_MOST_NUMBERS_LISTED = 12


class Design(Stored):
    """The share of the runs that each candidate should get. `design` returns one.

    Attributes
    ----------
    solution : Solution
        The weights with their certificate. The D-efficiency is at least ``1 / (1 + eps)``.
    """

    _FIELDS = ("solution", "_model", "_unit_variance")

    solution: Solution
    _model: Model
    _unit_variance: Ellipsoid
    # An array that was read in blocks, and the limit for a copy of it. They are not stored.
    _blocks: tuple[Blocks, int | None] | None = None

    def _validate(self) -> None:
        held = self.solution.n_rows if self._model.labels is None else len(self.support)
        require(self._model.n_rows == held, "the candidates do not match")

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
    def weights(self) -> Floats:
        """One weight per candidate."""
        return self.solution.weights

    @property
    def support(self) -> Indices:
        """The candidates that have weight."""
        return self.solution.support

    @property
    def terms(self) -> list[str]:
        """The names of the model's columns, in the order of ``solution.information``."""
        return self._model.terms or [f"x{k}" for k in range(self.solution.rank)]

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

    def summary(self) -> str:
        """What was understood and found: the terms, each factor's levels, and the accuracy."""
        s = self.solution
        facts = [
            *self._understood(),
            ("status", f"{s.status}, eps {s.eps:.2g}"),
            ("log det", f"{s.log_det:.12g}"),
            ("support", f"{len(s.support)} of {s.n_rows} candidates"),
        ]
        return "\n".join(f"{name:<11}{value}" for name, value in facts)

    def to_frame(self) -> "pd.DataFrame":
        """The support's settings under their own labels, and a last column "weight"."""
        table = self._model.settings(self.support)
        table[_frames.free_name(table.columns, "weight")] = self.solution.support_weights
        return table

    def prediction_variance(self, points: Any = None) -> Floats:
        """``f^T M^-1 f`` at some points, given as the candidates were; by default at those.

        With N runs of error variance s^2, the fitted linear predictor has variance ``s^2 / N``
        times this.
        """
        rows = self._whole.matrix if points is None else self._model.rows_for(points, "points")
        variances: Floats = self._unit_variance.distance(rows) ** 2
        return variances

    def efficiency(self, other: Any, variance_weights: ArrayLike | None = None) -> float:
        """The D-efficiency of another design against this one: ``(det M / det M*)^(1 / d)``.

        Parameters
        ----------
        other
            One weight or count per candidate; or runs, one a row, given as the candidates were.
            A table of runs may have a column of weights, as `to_frame` gives it.
        variance_weights : array_like, optional
            Those of the runs, if the candidates have any.

        Returns
        -------
        float
            0 if the design cannot estimate the model. Runs outside the candidates can exceed 1.
        """
        other = other.counts if isinstance(other, ExactDesign) else other
        other = as_table(other, "the runs") if is_settings(other) else other
        is_runs = is_settings(other) or is_sparse(other)
        if is_runs or (not isinstance(other, Stored) and as_real(other, "other").ndim == 2):
            model, count = self._model.core_for_runs(other, variance_weights, "the runs")
            weights = as_weights(self._shares_of(other, count), "the runs' weights", count)
        else:
            model = self._whole.core()
            weights = as_weights(other, "weights", self.solution.n_rows, self._model.candidates)
        log_det = _core.log_det(model, weights, make_options())
        return math.exp((log_det - self.solution.log_det) / self.solution.rank)

    def _shares_of(self, runs: Any, count: int) -> Any:
        name = _frames.free_name(self._model.columns, "weight")
        if name not in (_frames.column_names(runs) or []):
            return np.ones(count)
        return as_real(_frames.typed(runs, "the runs", [name]), "the runs' weights")[:, 0]

    def reduced(self) -> "Design":
        """A design with the same M on at most ``d (d + 1) / 2`` of this one's support points."""
        model, before = self._whole.core(), self.solution
        weights = _core.reduce_support(model, as_weights(before, "", before.n_rows), make_options())
        found = _core.Candidates.certify(
            as_weights(weights, "", before.n_rows), make_options(), self._whole.core_parts()
        )
        after = from_fields(found["solution"], False)
        changed = ("support", "support_weights", "eps", "information", "log_det")
        solution = replace(before, **{name: getattr(after, name) for name in changed})
        return _assemble(self._whole, solution, found["ellipsoid"])

    def exact(
        self,
        runs: int,
        existing: Any = None,
        replicates: bool = True,
        rng: Seed = 0,
        *,
        variance_weights: ArrayLike | None = None,
        threads: int | None = None,
    ) -> ExactDesign:
        """Choose a whole number of runs: round the weights, exchange runs, and restart.

        Parameters
        ----------
        runs : int
            The number of new runs.
        existing : optional
            Runs that have been made already, one a row, given as the candidates were.
        replicates : bool
            Whether a candidate may get more than one of the new runs.
        rng : Generator or int
            For the restarts. The same seed gives the same design.
        variance_weights : array_like, optional
            Those of the existing runs, if the candidates have any.
        threads : int, optional
            The most threads to use. It never changes the result.

        Raises
        ------
        InputError
            If there are too few runs to estimate the model.
        """
        made = None
        if is_settings(existing):
            existing = as_table(existing, "the existing runs")
        if existing is not None and np.shape(existing)[:1] != (0,):
            weight = _frames.free_name(self._model.columns, "weight")
            if weight in (_frames.column_names(existing) or []):
                warn(f"each row of the existing runs counts once, whatever its {weight!r}")
            made, _ = self._model.core_for_runs(existing, variance_weights, "the existing runs")
        found = _core.exact_design(
            self._whole.core(),
            as_weights(self, "weights", self.solution.n_rows),
            as_count(runs, "runs", 1),
            made,
            bool(replicates),
            as_seed(rng),
            make_options(threads=threads),
        )
        return ExactDesign._of(**found, _model=self._whole)

    def plot(self, ax: Any = None) -> Any:
        """Draw the weights, over the settings if there are one or two factors. Return the axes."""
        factors = [
            Factor(str(f.name), f.values, [False, True] if f.kind is Kind.BOOLEAN else [*f.levels])
            for f, _ in self._model.factors()
        ]
        return plot_design(ax, self.support, self.solution.support_weights, factors)

    def __repr__(self) -> str:
        s = self.solution
        return (
            f"<Design {s.status}: weight on {len(s.support)} of {s.n_rows} candidates, "
            f"{s.rank} parameters, eps {s.eps:.2g}>"
        )


def _shown(level: Any) -> str:
    """Quoted only where its ends would be unclear."""
    text = str(level)
    return (
        text
        if text == text.strip() and text.isprintable() and text and "," not in text
        else repr(text)
    )


def _assemble(model: Model, solution: Solution, ellipsoid: Fields) -> Design:
    unit_variance = Ellipsoid._around({"ellipsoid": ellipsoid})
    return Design._of(solution=solution, _model=model, _unit_variance=unit_variance)


def _from_chunks(
    chunks: Chunks, variance_weights: Any, eps: float, options: SolveOptions
) -> Design:
    if variance_weights is not None:
        chunks.weigh(variance_weights)
    job = DefaultOnly(_core.design_chunks)
    found = run_solver(job, (chunks,), None, chunks.shape[0], eps, **options)
    rows, own_weights = chunks.fetch(found["solution"].support)
    support = Model(rows, None, None if variance_weights is None else own_weights)
    support.labels = found["solution"].support
    found["solution"].passes += 1
    result = _assemble(support, **found)
    if isinstance(chunks, Blocks):
        result._blocks = chunks, options.get("memory_limit")
    return result


def design(
    candidates: Any,
    model: str | None = None,
    eps: float = 1e-9,
    *,
    variance_weights: ArrayLike | None = None,
    low_memory: bool = False,
    **options: Unpack[SolveOptions],
) -> Design:
    """Find the D-optimal design over some candidate experiments.

    Parameters
    ----------
    candidates : array_like, DataFrame of pandas or polars, or dict of columns
        A model matrix, which the design goes on referring to; or with `model`, a table of settings.
    model : str, optional
        A formula in formulaic's notation, such as ``"a * b + I(a**2) + C(supplier)"``. Text columns
        are categorical. It is evaluated as Python code.
    eps : float
        The D-efficiency is at least ``1 / (1 + eps)``.
    variance_weights : array_like of shape (n,), optional
        For a generalised linear model, each candidate's weight in the information, such as
        ``mu * (1 - mu)`` for logistic regression. A Series is matched to a frame by its index.
    low_memory, **options
        Those of `solve`.

    Returns
    -------
    Design

    Raises
    ------
    InputError
        If the candidates cannot estimate the model. The message names the aliased columns.

    Warns
    -----
    InputWarning
        If two levels of a factor are nearly the same, or a power in the formula adds no term.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.design({"x": [-1, -0.5, 0, 0.5, 1]}, "x + I(x**2)").to_frame().round(3)
         x  weight
    0 -1.0   0.333
    2  0.0   0.333
    4  1.0   0.333
    """
    if model is None and not is_settings(candidates):
        candidates = source_for(candidates, "candidates", low_memory, options)
    elif low_memory:
        raise InputError("low_memory needs a model matrix, not a table")
    if isinstance(candidates, Chunks):
        return _from_chunks(candidates, variance_weights, eps, options)
    given = Model(candidates, model, variance_weights)
    inputs = (given.core_parts(),)
    found = run_solver(_core.Candidates, inputs, given.candidates, given.n_rows, eps, **options)
    return _assemble(given, **found)
