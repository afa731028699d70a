"""The flux polytope of a cobra model, as the model's own solver has it.

cobra splits each flux v into a forward and a reverse variable, its parts, with v = f - r. In a
constraint, a f + b r is a v + (a + b) r, and also -b v + (a + b) f. So where b = -a, as in a mass
balance, only the flux is left. Elsewhere one part is left too, and is projected out if it can be.
"""

import math
from collections import Counter
from typing import Any

import numpy as np

from .._core import InputError
from .._extras import is_instance, require
from .._input._arrays import as_matrix
from .._listing import brief
from .._warnings import warn
from ._optlang import Interval, Program, read_program
from ._projection import ROUNDING, Row, cancelled_sum, project_out
from ._system import System

_OPEN = (-math.inf, math.inf)


def is_model(value: object) -> bool:
    return is_instance(value, "cobra", "Model")


def _as_stated(found: float, stated: float) -> float:
    """A reaction's own number, if the solver's is a rounded copy of it."""
    return stated if math.isclose(found, stated, rel_tol=ROUNDING) else found


class _Builder:
    """The columns are the fluxes, the helper variables, and then the parts that constraints use."""

    def __init__(self, program: Program, reactions: list[Any]) -> None:
        self._program = program
        self._rows = {
            name: Row({}, *bounds, place)
            for place, (name, bounds) in enumerate(program.constraint_bounds.items())
        }
        # By a row's source: the constraints' names, and then those of the links.
        self._sources = list(self._rows)
        self._names: list[str] = []
        self._bounds: list[Interval] = []
        # For the column of a part, the row that keeps the other part within its bounds.
        self._links: dict[int, Row] = {}
        pairs = [(reaction.id, reaction.reverse_id) for reaction in reactions]
        uneven = [
            flux for flux, pair in enumerate(pairs) if not self._add_flux(reactions[flux], pair)
        ]
        parts = {name for pair in pairs for name in pair}
        for name, bounds in program.variable_bounds.items():
            # An open variable that no constraint uses would only make the polytope unbounded.
            if name not in parts and (program.columns[name] or all(map(math.isfinite, bounds))):
                self._set_column(self._new_column(name, bounds), program.columns[name])
        for flux in uneven:
            self._add_part(flux, pairs[flux])

    def _variable(self, name: str) -> tuple[dict[str, float], Interval]:
        """A part that was removed from the solver is zero."""
        program = self._program
        return program.columns.get(name, {}), program.variable_bounds.get(name, (0.0, 0.0))

    def _new_column(self, name: str, bounds: Interval) -> int:
        self._names.append(name)
        self._bounds.append(bounds)
        return len(self._names) - 1

    def _set_column(self, column: int, coefficients: dict[str, float]) -> None:
        for constraint, value in coefficients.items():
            self._rows[constraint].terms[column] = value

    def _add_flux(self, reaction: Any, pair: tuple[str, str]) -> bool:
        """Return whether all constraints are on the net flux. If not, its column is left empty."""
        (forward, (f_low, f_high)), (reverse, (r_low, r_high)) = map(self._variable, pair)
        lower = _as_stated(f_low - r_high, reaction.lower_bound)
        upper = _as_stated(f_high - r_low, reaction.upper_bound)
        flux = self._new_column(reaction.id, (lower, upper))
        if forward != {constraint: -value for constraint, value in reverse.items()}:
            return False
        stated = {metabolite.id: value for metabolite, value in reaction.metabolites.items()}
        if forward != stated:
            forward = {name: _as_stated(x, stated.get(name, x)) for name, x in forward.items()}
        self._set_column(flux, forward)
        return True

    def _add_part(self, flux: int, pair: tuple[str, str]) -> None:
        """Write the constraints in the flux and one part: a fixed one, or one that they use."""
        (forward, f_bounds), (reverse, r_bounds) = map(self._variable, pair)
        sums = {
            name: total
            for name in forward | reverse
            if (total := cancelled_sum(forward.get(name, 0.0), reverse.get(name, 0.0)))
        }
        is_forward = f_bounds[0] == f_bounds[1] or (
            r_bounds[0] != r_bounds[1] and not sums.keys().isdisjoint(forward)
        )
        self._set_column(flux, {name: -x for name, x in reverse.items()} if is_forward else forward)
        bounds, other_bounds = (f_bounds, r_bounds) if is_forward else (r_bounds, f_bounds)
        if bounds[0] == bounds[1]:
            for name, total in sums.items():
                row = self._rows[name]
                lower, upper = (cancelled_sum(x, -total * bounds[0]) for x in row[1:3])
                self._rows[name] = row._replace(lower=lower, upper=upper)
        elif sums:
            names = [f"{pair[0]}_forward", f"{pair[0]}_reverse"]
            part = self._new_column(names[not is_forward], bounds)
            self._set_column(part, sums)
            terms = {part: 1.0, flux: -1.0 if is_forward else 1.0}
            self._links[part] = Row(terms, *other_bounds, len(self._sources))
            self._sources.append(names[is_forward])

    def _in_order(self, rows: list[Row]) -> tuple[list[Row], list[str]]:
        """Each constraint keeps its place. Its further rows follow all those, and are numbered."""
        placed = [Row({}, *_OPEN, place) for place in range(len(self._rows))]
        names, counts = list(self._rows), Counter[int]()
        for row in sorted(rows, key=lambda row: row.source):
            counts[row.source] += 1
            count, name = counts[row.source], self._sources[row.source]
            if count == 1 and row.source < len(self._rows):
                placed[row.source] = row
            else:
                placed.append(row)
                names.append(name if count == 1 else f"{name} ({count})")
        return placed, names

    def system(self) -> System:
        sparse = require("scipy.sparse", "polytope", "a cobra model")
        rows, kept = project_out(list(self._rows.values()), self._links, self._bounds)
        if kept:
            warn(
                "the model's constraints on forward and reverse variables are too many to write in "
                f"the net fluxes, so the polytope also has the variables "
                f"{brief([self._names[column] for column in kept])}; samples are uniform in that "
                "larger space, and can be far from uniform in the fluxes; bounds that fix the "
                "signs of those fluxes avoid that"
            )
        rows, row_names = self._in_order(rows)
        columns = [*range(len(self._names) - len(self._links)), *kept]
        places = {column: place for place, column in enumerate(columns)}
        values = np.array([value for row in rows for value in row.terms.values()], dtype=float)
        across = np.array([places[column] for row in rows for column in row.terms], dtype=int)
        down = np.repeat(np.arange(len(rows)), [len(row.terms) for row in rows])
        matrix = sparse.csr_array((values, (down, across)), shape=(len(rows), len(columns)))
        return System(
            as_matrix(matrix, "the model"),
            np.array([row.lower for row in rows], dtype=float),
            np.array([row.upper for row in rows], dtype=float),
            np.array([self._bounds[column][0] for column in columns], dtype=float),
            np.array([self._bounds[column][1] for column in columns], dtype=float),
            row_names,
            [self._names[column] for column in columns],
        )


def flux_system(model: Any) -> System:
    """The solver's constraints and bounds, on the fluxes and then on any other variables."""
    if not model.reactions:
        raise InputError("the model has no reactions")
    return _Builder(read_program(model.solver), list(model.reactions)).system()
