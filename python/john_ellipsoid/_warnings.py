"""The warnings that a result can come with."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_is_silenced = ContextVar("is_silenced", default=False)


class ConvergenceWarning(UserWarning):
    """A result falls short of the accuracy asked for. Its `eps` is still true."""

    __module__ = "john_ellipsoid"


class RankWarning(UserWarning):
    """The input is rank-deficient, and was solved in the span of its rows."""

    __module__ = "john_ellipsoid"


class InputWarning(UserWarning):
    """The input was used as it stands, but may not mean what was intended."""

    __module__ = "john_ellipsoid"


@contextmanager
def silenced() -> Iterator[None]:
    """Drop this package's warnings in this thread. The warning filters are shared by all."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


def warn(message: str, category: type[Warning] = InputWarning) -> None:
    """Warn at the line outside this package that led here."""
    if _is_silenced.get():
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    # A cached property puts a frame of functools between two of ours.
    while frame and frame.f_globals.get("__name__", "").startswith(
        ("john_ellipsoid.", "functools")
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
