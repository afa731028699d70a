"""Certified John ellipsoids, minimum-volume enclosing ellipsoids and D-optimal designs.

All three are one problem: find weights p on the rows of A that maximise
log det(sum p_i a_i a_i^T). Start with `enclosing`, `inscribed`, `design` or `solve`.
"""

from . import _core, phases
from ._core import InputError, TooLargeError
from ._designs._design import Design
from ._designs._exact import ExactDesign
from ._designs._find import certify, design
from ._designs._grids import factorial_grid, mixture_grid
from ._designs._region import Interval, Region
from ._designs._runs import exact_design
from ._geometry._batch import EllipsoidBatch, enclosing_batch
from ._geometry._ellipsoid import Ellipsoid
from ._geometry._fit import enclosing
from ._input._progress import Progress
from ._polytope._hull import inscribed_in_hull
from ._polytope._inscribed import inscribed
from ._polytope._rounding import RoundedPolytope, round_polytope
from ._results._solution import Phase, Solution, Status
from ._results._stored import load
from ._solve._batch import SolutionBatch, solve_batch
from ._solve._diagnose import Advice, Diagnosis, diagnose
from ._solve._scores import kernel, leverage_scores
from ._solve._solve import solve
from ._warnings import ConvergenceWarning, InputWarning, RankWarning

__version__: str = _core.version

__all__ = [
    "Advice",
    "ConvergenceWarning",
    "Design",
    "Diagnosis",
    "Ellipsoid",
    "EllipsoidBatch",
    "ExactDesign",
    "InputError",
    "InputWarning",
    "Interval",
    "Phase",
    "Progress",
    "RankWarning",
    "Region",
    "RoundedPolytope",
    "Solution",
    "SolutionBatch",
    "Status",
    "TooLargeError",
    "certify",
    "design",
    "diagnose",
    "enclosing",
    "enclosing_batch",
    "exact_design",
    "factorial_grid",
    "inscribed",
    "inscribed_in_hull",
    "kernel",
    "leverage_scores",
    "load",
    "mixture_grid",
    "phases",
    "round_polytope",
    "solve",
    "solve_batch",
]
