"""The flux polytope of a cobra model."""

from typing import Any

import numpy as np

from .._core import InputError
from .._extras import is_instance, require
from .._input._arrays import as_matrix
from ._system import System


def is_model(value: object) -> bool:
    return is_instance(value, "cobra", "Model")


def _on_fluxes(constraint: Any, directions: dict[str, tuple[int, int]]) -> dict[int, float]:
    """cobra splits a flux into a forward and a reverse variable, which must appear as a pair."""
    forward: dict[int, float] = {}
    reverse: dict[int, float] = {}
    is_linear = constraint.is_Linear
    terms = constraint.get_linear_coefficients(constraint.variables) if is_linear else {}
    for variable, coefficient in terms.items():
        column, sign = directions.get(variable.name, (-1, 1))
        (forward if sign > 0 else reverse)[column] = sign * float(coefficient)
    if not is_linear or forward != reverse:
        raise InputError(
            f"the model's constraint {constraint.name!r} is not linear in the net fluxes alone"
        )
    return forward


def flux_system(model: Any) -> System:
    """The mass balances, any constraints that were added, and the reactions' bounds."""
    sparse = require("scipy.sparse", "polytope", "a cobra model")
    reactions = list(model.reactions)
    if not reactions:
        raise InputError("the model has no reactions")
    constraints = list(model.constraints)
    places = {constraint.name: row for row, constraint in enumerate(constraints)}
    entries = [
        (places[metabolite.id], column, coefficient)
        for column, reaction in enumerate(reactions)
        for metabolite, coefficient in reaction.metabolites.items()
    ]
    directions = {reaction.id: (column, 1) for column, reaction in enumerate(reactions)}
    directions |= {reaction.reverse_id: (column, -1) for column, reaction in enumerate(reactions)}
    for row, constraint in enumerate(constraints):
        if constraint.name not in model.metabolites:
            entries += [(row, *entry) for entry in _on_fluxes(constraint, directions).items()]
    rows, columns, values = np.array(entries, dtype=float).reshape(-1, 3).T
    shape = len(constraints), len(reactions)
    matrix = sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=shape)
    return System(
        as_matrix(matrix, "the model"),
        np.array([-np.inf if c.lb is None else c.lb for c in constraints], dtype=float),
        np.array([np.inf if c.ub is None else c.ub for c in constraints], dtype=float),
        np.array([reaction.lower_bound for reaction in reactions], dtype=float),
        np.array([reaction.upper_bound for reaction in reactions], dtype=float),
        list(places),
        [reaction.id for reaction in reactions],
    )
