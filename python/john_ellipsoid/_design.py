"""D-optimal designs of experiments."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _tables
from ._arrays import Floats, Indices, as_real, is_sparse
from ._chunks import Chunks, as_source
from ._core import InputError
from ._ellipsoid import Ellipsoid
from ._exact import ExactDesign
from ._model import Model
from ._options import Seed, as_count, as_seed, as_weights, make_options
from ._plot import plot_design
from ._run import SolveOptions, run_solver
from ._solution import Solution, from_fields
from ._stored import Stored, require

if TYPE_CHECKING:
    import pandas as pd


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

    def _validate(self) -> None:
        held = self.solution.n_rows if self._model.labels is None else len(self.support)
        require(self._model.candidates.shape[0] == held, "the candidates do not match")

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

    def to_frame(self) -> "pd.DataFrame":
        """The support's settings under their own labels, and a last column "weight"."""
        table = self._model.settings(self.support)
        table[_tables.free_name(table.columns, "weight")] = self.solution.support_weights
        return table

    def prediction_variance(self, points: Any = None) -> Floats:
        """``f^T M^-1 f`` at some points, given as the candidates were; by default at those.

        With N runs of error variance s^2, the fitted linear predictor has variance ``s^2 / N``
        times this.
        """
        if points is None:
            self._model.require_whole()
        rows = self._model.matrix if points is None else self._model.rows_for(points, "points")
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
        is_runs = _tables.is_table(other) or is_sparse(other) or isinstance(other, dict)
        if is_runs or (not isinstance(other, Stored) and as_real(other, "other").ndim == 2):
            model, count = self._model.core_for_runs(other, variance_weights, "the runs")
            weights = as_weights(self._shares_of(other, count), "the runs' weights", count)
        else:
            model, weights = self._model.core(), as_weights(other, "weights", self.solution.n_rows)
        log_det = _core.log_det(model, weights, make_options())
        return math.exp((log_det - self.solution.log_det) / self.solution.rank)

    def _shares_of(self, runs: Any, count: int) -> Any:
        name = _tables.free_name(getattr(self._model.candidates, "columns", ()), "weight")
        is_table = _tables.is_table(runs) or isinstance(runs, dict)
        return runs[name] if is_table and name in runs else np.ones(count)

    def reduced(self) -> "Design":
        """A design with the same M on at most ``d (d + 1) / 2`` of this one's support points."""
        model, before = self._model.core(), self.solution
        weights = _core.reduce_support(model, as_weights(before, "", before.n_rows), make_options())
        as_it_is = make_options(math.ulp(0), as_weights(weights, "", before.n_rows), max_iter=0)
        fields, parts = _core.design(model, as_it_is)
        after = from_fields(fields, False)
        changed = ("support", "support_weights", "eps", "information", "log_det")
        solution = replace(before, **{name: getattr(after, name) for name in changed})
        return _assemble(solution, self._model, parts)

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
        if existing is not None and (isinstance(existing, dict) or np.shape(existing)[:1] != (0,)):
            made, _ = self._model.core_for_runs(existing, variance_weights, "the existing runs")
        counts, efficiency, log_det = _core.exact_design(
            self._model.core(),
            as_weights(self, "weights", self.solution.n_rows),
            as_count(runs, "runs", 1),
            made,
            bool(replicates),
            as_seed(rng),
            make_options(threads=threads),
        )
        return ExactDesign._of(
            counts=counts, efficiency=efficiency, log_det=log_det, _model=self._model
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw the weights, over the settings if there are one or two factors. Return the axes."""
        return plot_design(self, ax)

    def __repr__(self) -> str:
        s = self.solution
        return (
            f"<Design {s.status}: weight on {len(s.support)} of {s.n_rows} candidates, "
            f"{s.rank} parameters, eps {s.eps:.2g}>"
        )


def _assemble(solution: Solution, model: Model, parts: Any) -> Design:
    unit_variance = Ellipsoid._of(_parts=parts, solution=None, eps=None)
    return Design._of(solution=solution, _model=model, _unit_variance=unit_variance)


def _from_chunks(
    chunks: Chunks, variance_weights: Any, eps: float, options: SolveOptions
) -> Design:
    rows = chunks if variance_weights is None else chunks.weighted(variance_weights)
    solution, (parts,) = run_solver(
        lambda checked: _core.design_chunks(rows, [], checked), None, rows.shape[0], eps, **options
    )
    own_weights = None if variance_weights is None else rows.weights_at(solution.support)
    support = Model(chunks.fetch(solution.support), None, own_weights)
    support.labels = solution.support
    solution.passes += 1
    return _assemble(solution, support, parts)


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
    candidates : array_like, DataFrame or dict of columns
        A model matrix, which the design goes on referring to; or with `model`, a table of settings.
    model : str, optional
        A formula in formulaic's notation, such as ``"a * b + I(a**2) + C(supplier)"``. Text columns
        are categorical. It is evaluated as Python code.
    eps : float
        The D-efficiency is at least ``1 / (1 + eps)``.
    variance_weights : array_like of shape (n,), optional
        For a generalised linear model, each candidate's weight in the information, such as
        ``mu * (1 - mu)`` for logistic regression.
    low_memory, **options
        Those of `solve`.

    Returns
    -------
    Design

    Raises
    ------
    InputError
        If the candidates cannot estimate the model. The message names the aliased columns.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.design({"x": [-1, -0.5, 0, 0.5, 1]}, "x + I(x**2)").to_frame().round(3)
         x  weight
    0 -1.0   0.333
    2  0.0   0.333
    4  1.0   0.333
    """
    if model is None and not _tables.is_table(candidates):
        candidates = as_source(candidates, "candidates", low_memory, options.get("threads"))
    elif low_memory:
        raise InputError("low_memory needs a model matrix, not a table")
    if isinstance(candidates, Chunks):
        return _from_chunks(candidates, variance_weights, eps, options)
    given = Model(candidates, model, variance_weights)
    core = given.core()
    solution, (parts,) = run_solver(
        lambda checked: _core.design(core, checked),
        given.weighted_rows,
        given.matrix.shape[0],
        eps,
        **options,
    )
    return _assemble(solution, given, parts)
