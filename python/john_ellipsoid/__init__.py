"""Certified John ellipsoids, minimum-volume enclosing ellipsoids and D-optimal designs.

All three are one problem: find weights p on the rows of A that maximise
log det(sum p_i a_i a_i^T). Start with `solve`.
"""

from . import _core, phases
from ._core import InputError, TooLargeError
from ._diagnose import Advice, Diagnosis, diagnose
from ._progress import Progress
from ._scores import certify, kernel, leverage_scores
from ._solution import Phase, Solution, Status
from ._solve import solve
from ._warnings import ConvergenceWarning, RankWarning

__version__: str = _core.version

__all__ = [
    "Advice",
    "ConvergenceWarning",
    "Diagnosis",
    "InputError",
    "Phase",
    "Progress",
    "RankWarning",
    "Solution",
    "Status",
    "TooLargeError",
    "certify",
    "diagnose",
    "kernel",
    "leverage_scores",
    "phases",
    "solve",
]
