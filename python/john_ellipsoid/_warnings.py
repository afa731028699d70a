"""The warnings that a result can come with."""

import sys
import warnings
from types import FrameType

from ._solution import Solution, Status


class ConvergenceWarning(UserWarning):
    """A run ended before it reached the accuracy asked for. Its `eps` is still true."""

    __module__ = "john_ellipsoid"


class RankWarning(UserWarning):
    """The input is rank-deficient, and was solved in the span of its rows."""

    __module__ = "john_ellipsoid"


_REASONS = {
    Status.MAX_ITER: "max_iter was reached",
    Status.TIME_LIMIT: "time_limit was reached",
    Status.STOPPED: "the callback stopped the run",
    Status.PRECISION_LIMIT: "rounding error prevents further progress",
}


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line outside this package that led here."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("john_ellipsoid."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_not_converged(solution: Solution, eps: float, sketched: bool) -> None:
    reason = _REASONS[solution.status]
    if sketched and solution.status is Status.PRECISION_LIMIT:
        reason = "the sketch's noise prevents further progress"
    warn(f"{reason}: eps is {solution.eps:.3g}, not {eps:.3g}", ConvergenceWarning)


def warn_unless_full_rank(solution: Solution) -> None:
    columns = len(solution.information)
    if solution.rank < columns:
        warn(
            f"the input has rank {solution.rank} but {columns} columns; "
            "it was solved in the span of its rows",
            RankWarning,
        )
