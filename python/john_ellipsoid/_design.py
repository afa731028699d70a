"""D-optimal designs of experiments."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _tables
from ._arrays import Floats, Indices, as_real, per_row
from ._core import InputError
from ._ellipsoid import Ellipsoid
from ._model import Model
from ._options import as_weights, make_options
from ._run import SolveOptions, run_solver
from ._solution import Solution, from_fields
from ._stored import Stored, require

if TYPE_CHECKING:
    import pandas as pd


def with_column(table: "pd.DataFrame", name: str, values: Any) -> "pd.DataFrame":
    """Append a column, without overwriting a factor of the same name."""
    while name in table.columns:
        name = f"design_{name}"
    table[name] = values
    return table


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
        require(len(self._model.candidates) == self.solution.n_rows, "the candidates do not match")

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
        return with_column(
            self._model.settings(self.support), "weight", self.solution.support_weights
        )

    def prediction_variance(self, points: Any = None) -> Floats:
        """``f^T M^-1 f`` at some points, given as the candidates were; by default at those.

        With N runs of error variance s^2, the fitted linear predictor has variance ``s^2 / N``
        times this.
        """
        rows = self._model.matrix if points is None else self._model.rows_for(points, "points")
        variances: Floats = self._unit_variance.distance(rows) ** 2
        return variances

    def efficiency(self, other: Any, variance_weights: ArrayLike | None = None) -> float:
        """The D-efficiency of another design against this one: ``(det M / det M*)^(1 / d)``.

        Parameters
        ----------
        other
            One weight or count per candidate; or runs, one a row, given as the candidates were.
        variance_weights : array_like, optional
            Those of the runs, if the candidates have any.

        Returns
        -------
        float
            0 if the design cannot estimate the model. Runs outside the candidates can exceed 1.
        """
        is_runs = _tables.is_table(other) or isinstance(other, dict)
        if is_runs or (not isinstance(other, Stored) and as_real(other, "other").ndim == 2):
            rows = self._model.rows_for(other, "the runs")
            if variance_weights is None and self._model.variance_weights is not None:
                raise InputError("the candidates have variance_weights, so the runs need theirs")
            scale = per_row(
                1 if variance_weights is None else variance_weights, "variance_weights", len(rows)
            )
            model, weights = (
                _core.Model(rows, scale, []),
                as_weights(np.ones(len(rows)), "", len(rows)),
            )
        else:
            model, weights = self._model.core(), as_weights(other, "weights", self.solution.n_rows)
        log_det = _core.log_det(model, weights, make_options())
        return math.exp((log_det - self.solution.log_det) / self.solution.rank)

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

    def __repr__(self) -> str:
        s = self.solution
        return (
            f"<Design {s.status}: weight on {len(s.support)} of {s.n_rows} candidates, "
            f"{s.rank} parameters, eps {s.eps:.2g}>"
        )


def _assemble(solution: Solution, model: Model, parts: Any) -> Design:
    unit_variance = Ellipsoid._of(_parts=parts, solution=None, eps=None)
    return Design._of(solution=solution, _model=model, _unit_variance=unit_variance)


def design(
    candidates: Any,
    model: str | None = None,
    eps: float = 1e-9,
    *,
    variance_weights: ArrayLike | None = None,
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
    **options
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
    given = Model(candidates, model, variance_weights)
    core = given.core()
    solution, (parts,) = run_solver(
        lambda checked: _core.design(core, checked),
        given.weighted_rows,
        len(given.matrix),
        eps,
        **options,
    )
    return _assemble(solution, given, parts)
