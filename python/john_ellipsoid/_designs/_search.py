"""What a search for whole runs is asked for, beside its space and its goal."""

import importlib
import math
import numbers
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._core import InputError
from .._input import _frames
from .._input._options import Seed, as_count, as_positive, as_seed, make_options
from .._input._table import Kind
from .._types import Indices
from .._warnings import warn
from ._candidates import Model, as_table, is_settings
from ._limits import as_grouping, column_of

# The blocks' sizes, or their number.
Blocking: TypeAlias = Iterable[int] | int | None


def _as_sizes(blocks: Blocking, runs: int) -> list[int]:
    if blocks is None:
        return []
    if isinstance(blocks, numbers.Real | str) or not isinstance(blocks, Iterable):
        count = as_count(blocks, "blocks, unless it lists their sizes,", 1)
        if count > runs:
            raise InputError(f"{runs} runs cannot fill {count} blocks")
        _core.require_memory(16.0 * count, "the blocks", make_options())
        return [runs // count + (k < runs % count) for k in range(count)]
    sizes = [as_count(size, "the size of a block", 1) for size in blocks]
    if sum(sizes) != runs:
        raise InputError(f"the blocks' sizes sum to {sum(sizes)}, but there are {runs} runs")
    return sizes


@contextmanager
def _progress_bar(is_shown: bool) -> Iterator[Any]:
    if not is_shown:
        yield None
        return
    tqdm = importlib.import_module("tqdm.auto").tqdm  # Slow to import.
    with tqdm(total=1.0, miniters=0, bar_format="{l_bar}{bar}| [{elapsed}{postfix}]") as bar:

        def show(share: float, value: float) -> None:
            bar.n = share
            bar.set_postfix_str("" if math.isnan(value) else f"best value {value:.8g}", False)
            bar.update(0)

        yield show


@dataclass(frozen=True)
class Search:
    runs: int
    # A table or a matrix that has rows, or None.
    existing: Any
    sizes: list[int]
    replicates: bool
    effort: float
    time_limit: float | None
    seed: int
    threads: int | None
    progress: bool

    @classmethod
    def of(
        cls,
        runs: int,
        existing: Any,
        blocks: Blocking,
        replicates: bool,
        effort: float,
        time_limit: float | None,
        rng: Seed,
        threads: int | None,
        progress: bool,
    ) -> Self:
        runs = as_count(runs, "runs", 1)
        if is_settings(existing):
            existing = as_table(existing, "the existing runs")
        existing = None if existing is None or np.shape(existing)[:1] == (0,) else existing
        counted = runs, existing, _as_sizes(blocks, runs), bool(replicates)
        effort = as_positive(effort, "effort")
        return cls(*counted, effort, time_limit, as_seed(rng), threads, bool(progress))

    @property
    def made(self) -> int:
        return 0 if self.existing is None else int(np.shape(self.existing)[0])

    def _existing_column(self, model: Model, name: str) -> str | None:
        """A column that a run sheet adds to the settings, if the existing runs have it."""
        name = _frames.free_name(model.columns, name)
        others = [n for n in _frames.column_names(self.existing) or [] if n not in model.columns]
        return next((n for n in others if isinstance(n, str) and n.strip().lower() == name), None)

    def block_labels(self, model: Model) -> Indices | None:
        """One per run. They count on from the existing runs' blocks, if those are numbered."""
        if not self.sizes:
            return None
        first = 1
        if name := self._existing_column(model, "block"):
            column = column_of(self.existing, name, "blocks")
            if column.kind is Kind.NUMERIC and abs(column.values).max() < 2**53:
                first = int(column.values.max()) + 1
        return np.repeat(np.arange(len(self.sizes)) + first, self.sizes)

    @contextmanager
    def core(
        self,
        model: Model,
        start: _core.Weights | None = None,
        variance_weights: ArrayLike | None = None,
    ) -> Iterator[tuple[_core.Search, Any]]:
        """The library's options, and what shows the progress."""
        made, earlier = None, []
        if self.existing is not None:
            if name := self._existing_column(model, "weight"):
                warn(f"each row of the existing runs counts once, whatever its {name!r}")
            made, _ = model.core_for_runs(self.existing, variance_weights, "the existing runs")
            if (name := self._existing_column(model, "block")) and self.sizes:
                earlier = as_grouping(name, self.existing, self.made).numbers.tolist()
            elif name:
                warn(f"the existing runs' {name!r} is ignored, as the new runs have no blocks")
        options = make_options(start=start, time_limit=self.time_limit, threads=self.threads)
        with _progress_bar(self.progress) as show:
            counted = self.replicates, self.seed, self.sizes, earlier, self.effort
            yield _core.Search(options, made, *counted, show), show
