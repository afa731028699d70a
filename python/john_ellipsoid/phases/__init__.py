"""The steps of the paper, one function each.

Li, Yu, Jiang, Gao and Han, "Beyond Averaging in John Ellipsoid Approximation: High-Accuracy
Algorithms in the Leverage-Score Model". An `Oracle` counts the queries, an `Iterate` is a design
with its scores, and each phase advances an iterate in place. Below, d is the rank of the input.

Examples
--------
>>> from john_ellipsoid import phases
>>> oracle = phases.Oracle([[2, 0], [0, 1], [1, 1], [1, -1]], eps=1e-12)
>>> design = phases.kumar_yildirim(oracle)
>>> phases.identify(design, tolerance=0.007, slack=0.5).reason
'reached'
>>> phases.facial_newton(design, 1e-12, probes=True).reason
'reached'
>>> phases.finish(design).weights.round(6).tolist()
[0.333333, 0.0, 0.333333, 0.333333]
"""

from ._loops import (
    Report,
    averaged,
    facial_newton,
    frank_wolfe,
    identify,
    multiplicative,
    projected_gradient,
    restarted_fista,
    wolfe_atwood,
)
from ._state import Iterate, Oracle, finish, kumar_yildirim
from ._steps import (
    NewtonDirection,
    away_step,
    bordered_solve,
    direct_hessian,
    drop_step,
    line_search,
    multiplicative_step,
    probe_hessian,
    project_onto_simplex,
    toward_step,
)

__all__ = [
    "Iterate",
    "NewtonDirection",
    "Oracle",
    "Report",
    "averaged",
    "away_step",
    "bordered_solve",
    "direct_hessian",
    "drop_step",
    "facial_newton",
    "finish",
    "frank_wolfe",
    "identify",
    "kumar_yildirim",
    "line_search",
    "multiplicative",
    "multiplicative_step",
    "probe_hessian",
    "project_onto_simplex",
    "projected_gradient",
    "restarted_fista",
    "toward_step",
    "wolfe_atwood",
]
