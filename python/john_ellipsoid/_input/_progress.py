"""Watching a run: the caller's callback and the progress bar."""

import importlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from .._core import InputError


@dataclass(frozen=True, slots=True)
class Progress:
    """What a callback is told after each iteration, and each step of a polytope's start.

    Attributes
    ----------
    phase : str
        The phase that took the iteration.
    iteration, queries : int
        The totals so far.
    seconds : float
        The time since the run began.
    gap : float
        ``max v_i / rank - 1`` over the rows in play. Other rows may score higher.
    eps : float
        The best accuracy certified over all rows so far; infinite before the first certificate.
    """

    __module__ = "john_ellipsoid"

    phase: str
    iteration: int
    queries: int
    seconds: float
    gap: float
    eps: float


Callback: TypeAlias = Callable[[Progress], object]


class Watcher:
    """Passes each iteration to a callback, a progress bar, or both. The bar counts digits."""

    def __init__(
        self, callback: Callback | None, progress: bool, eps: float, gaps_are_whole: bool = False
    ) -> None:
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be callable, not a {type(callback).__name__}")
        self._callback = callback
        self._least_gap_shown = 0.0 if gaps_are_whole else 0.1
        self._bar = None
        if progress:
            self._bar = importlib.import_module("tqdm.auto").tqdm(  # Slow to import.
                total=max(-math.log10(eps), 1.0),
                miniters=0,
                bar_format="{l_bar}{bar}| {n:.1f}/{total:.1f} digits [{elapsed}{postfix}]",
            )

    def __call__(
        self, phase: str, iteration: int, queries: int, seconds: float, gap: float, eps: float
    ) -> bool:
        """Return whether the run should stop."""
        # A working set is often solved before the whole problem is, so show what is certified.
        shown = eps if eps < math.inf else max(gap, self._least_gap_shown)
        self._show(shown, f"{phase}, iteration {iteration}")
        if self._callback is None:
            return False
        try:
            return bool(self._callback(Progress(phase, iteration, queries, seconds, gap, eps)))
        except StopIteration:
            return True

    def finish(self, eps: float, status: str) -> None:
        """Show how the run ended."""
        self._show(eps, status)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

    def _show(self, eps: float, note: str) -> None:
        if self._bar is not None:
            self._bar.n = min(max(-math.log10(max(eps, 1e-300)), 0.0), self._bar.total)
            self._bar.set_postfix_str(note, refresh=False)
            self._bar.update(0)
