"""The linear constraints and the variables of an optlang problem, which is a cobra model's solver.

optlang gives a constraint's coefficients through a symbolic expression, which takes seconds for a
genome-scale model. So the matrix is read from the solver's own store where that is known.
"""

import math
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeAlias

from .._core import InputError
from .._extras import is_instance

Interval: TypeAlias = tuple[float, float]
# The names of a constraint and of a variable, and the coefficient.
_Entry: TypeAlias = tuple[str, str, float]
# In a copy of a GLPK problem, an open bound is the largest double.
_OPEN = 1e308


class Program(NamedTuple):
    """All by name, in the solver's order."""

    variable_bounds: dict[str, Interval]
    constraint_bounds: dict[str, Interval]
    # For each variable, its nonzero coefficient in each constraint.
    columns: dict[str, dict[str, float]]


def _glpk_entries(problem: Any) -> Iterator[_Entry]:
    glpk = sys.modules["swiglpk"]
    count = glpk.glp_get_num_rows(problem)
    names = [glpk.glp_get_row_name(problem, row + 1) for row in range(count)]
    rows, values = glpk.intArray(count + 1), glpk.doubleArray(count + 1)
    for column in range(1, glpk.glp_get_num_cols(problem) + 1):
        variable = glpk.glp_get_col_name(problem, column)
        for k in range(1, glpk.glp_get_mat_col(problem, column, rows, values) + 1):
            yield names[rows[k] - 1], variable, values[k]


def _require_linear(constraints: Any) -> None:
    for constraint in constraints:
        if not constraint.is_Linear:
            raise InputError(f"the model's constraint {constraint.name!r} is not linear")


def _entries(solver: Any) -> Iterator[_Entry]:
    if is_instance(solver, "optlang.glpk_interface", "Model"):
        yield from _glpk_entries(solver.problem)
    elif is_instance(solver, "optlang.matrix_interface", "Model"):
        for (constraint, variable), value in solver.problem.constraint_coefs.items():
            yield constraint, variable, value
    else:
        _require_linear(solver.constraints)
        for constraint in solver.constraints:
            for variable, value in constraint.get_linear_coefficients(constraint.variables).items():
                yield constraint.name, variable.name, float(value)


def _bounds(items: Any) -> dict[str, Interval]:
    return {
        item.name: (
            -math.inf if item.lb is None or item.lb < -_OPEN else float(item.lb),
            math.inf if item.ub is None or item.ub > _OPEN else float(item.ub),
        )
        for item in items
    }


def read_program(solver: Any) -> Program:
    """It refuses whatever would not leave a polytope."""
    try:
        solver.update()
    except (ValueError, NotImplementedError) as cause:  # Some check a constraint only now.
        _require_linear(solver._pending_modifications.add_constr)
        raise InputError(f"the model's own solver refuses it: {cause}") from cause
    for constraint in solver.constraints:
        if constraint.indicator_variable is not None:
            raise InputError(
                f"the model's constraint {constraint.name!r} is an indicator constraint, "
                "so the model is no polytope"
            )
    for variable in solver.variables:
        if variable.type != "continuous":
            raise InputError(
                f"the model's variable {variable.name!r} is {variable.type}, so the model is no "
                "polytope; set its type to 'continuous' for the linear relaxation"
            )
    variables, constraints = _bounds(solver.variables), _bounds(solver.constraints)
    columns: dict[str, dict[str, float]] = {name: {} for name in variables}
    for constraint, variable, value in _entries(solver):
        if value and variable in columns and constraint in constraints:
            columns[variable][constraint] = value
    return Program(variables, constraints, columns)
