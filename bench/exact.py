"""Exact designs beside those of pyoptex and OApackage, on one thread, and the largest that we time.

usage: python bench/exact.py [pyoptex] [oapackage] [twenty]
"""

import contextlib
import io
import itertools
import math
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import john_ellipsoid as je
from families import Matrix
from records import SPAN, names, quadratic, region
from suite import best_times, duration, header, print_machine, row

RESTARTS, AVERAGED = 10, 1_000_000
# A term is the factors that it multiplies.
MODELS: dict[str, Callable[[range], list[tuple[int, ...]]]] = {
    "main effects": lambda k: [(), *zip(k)],
    "pairs": lambda k: [(), *zip(k), *itertools.combinations(k, 2)],
    "squares": lambda k: [(), *zip(k), *zip(k, k, strict=True)],
    "quadratic": lambda k: [(), *zip(k), *itertools.combinations_with_replacement(k, 2)],
    "mixture": lambda k: [*zip(k), *itertools.combinations(k, 2)],
}


@dataclass
class Problem:
    factors: int
    model: str
    runs: int
    criterion: str
    # The first so many factors sum to at most this.
    limit: tuple[int, float] | None = None

    @property
    def terms(self) -> list[tuple[int, ...]]:
        return MODELS[self.model](range(self.factors))

    @property
    def rule(self) -> str:
        if self.model == "mixture":
            return " + ".join(names(self.factors)) + " == 1"
        return f"{' + '.join(names(self.limit[0]))} <= {self.limit[1]}" if self.limit else ""

    def holds(self, points: Matrix) -> Any:
        if self.model == "mixture":
            return (abs(points.sum(axis=1) - 1) < 1e-9) & (points.min(axis=1) > -1e-9)
        count, most = self.limit or (0, 0)
        return (points[:, :count].sum(axis=1) <= most + 1e-9) & (abs(points).max(axis=1) <= 1)

    def rows(self, points: Matrix) -> Matrix:
        return np.column_stack([points[:, list(term)].prod(axis=1) for term in self.terms])

    def efficiency(self, points: Matrix, other: Matrix) -> float:
        """Of some runs against others, by NumPy alone."""
        assert self.holds(points).all()
        assert self.holds(other).all()
        own, theirs = (x.T @ x for x in (self.rows(points), self.rows(other)))
        if self.criterion == "D":
            return math.exp((np.linalg.slogdet(own)[1] - np.linalg.slogdet(theirs)[1]) / len(own))
        rng, k = np.random.default_rng(0), self.factors
        is_mixture = self.model == "mixture"
        drawn = (
            rng.dirichlet([1] * k, AVERAGED) if is_mixture else rng.uniform(-1, 1, (AVERAGED, k))
        )
        sample = self.rows(drawn[self.holds(drawn)])
        moments = sample.T @ sample
        return np.trace(np.linalg.solve(theirs, moments)) / np.trace(np.linalg.solve(own, moments))

    def ours(self, levels: Any = SPAN) -> Matrix:
        def written(term: tuple[int, ...]) -> str:
            return (
                f"I(x{term[0]}**2)" if len({*term}) < len(term) else ":".join(f"x{j}" for j in term)
            )

        formula = " + ".join(
            ["1" if () in self.terms else "0", *map(written, filter(None, self.terms))]
        )
        levels = je.Interval(0, 1) if self.model == "mixture" else levels
        space = region(self.factors, levels, *filter(None, [self.rule]))
        found = je.exact_design(space, formula, self.runs, self.criterion, threads=1)
        return found.to_frame().to_numpy()

    def pyoptex(self, restarts: int = RESTARTS) -> Matrix:
        """It gets two levels where those suffice, its default three, or more under constraints."""
        from pyoptex._seed import set_seed
        from pyoptex.doe import constraints, fixed_structure
        from pyoptex.doe.fixed_structure import metric
        from pyoptex.utils import model

        set_seed(0)
        k, rule = self.factors, None
        if self.model == "mixture":
            levels = np.linspace(0, 1, 3 if k < 5 else 5)  # With three, it finds no start for six.
            factors = [
                fixed_structure.Factor(x, type="mixture", levels=levels) for x in names(k - 1)
            ]
            rows = model.mixtureY2X(factors, (names(k - 1), "tfi"))
        else:
            is_linear = self.model in ("main effects", "pairs") and self.criterion == "D"
            levels = np.linspace(-1, 1, 5 if self.limit else 2 if is_linear else 3)
            factors = [
                fixed_structure.Factor(x, type="continuous", levels=levels) for x in names(k)
            ]
            powers = [np.bincount(np.array(term, int), minlength=k) for term in self.terms]
            rows = model.model2Y2X(pd.DataFrame(powers, columns=names(k)), factors)
        if self.limit:
            total = " + ".join(f"`{x}`" for x in names(self.limit[0]))
            rule = constraints.parse_constraints_script(
                f"{total} > {self.limit[1] + 1e-9}", factors
            )
        measure = metric.Dopt() if self.criterion == "D" else metric.Iopt()
        if self.model == "mixture" and self.criterion == "I":
            # Its own sample would have negative shares.
            sample = rows(np.random.default_rng(1).dirichlet([1] * k, 10_000)[:, :-1].copy())
            measure.moments, measure.preinit = sample.T @ sample / len(sample), lambda _: None
        steps = fixed_structure.default_fn(factors, measure, rows, rule)
        parameters = fixed_structure.create_parameters(factors, steps, self.runs)
        found = fixed_structure.create_fixed_structure_design(parameters, restarts)[0].to_numpy()
        return np.c_[found, 1 - found.sum(axis=1)] if self.model == "mixture" else found

    def oapackage(self) -> Matrix:
        import oapackage
        from oapackage.Doptim import Doptimize

        oapackage.seedfastrand(0)
        kind = oapackage.arraydata_t(2, self.runs, 0, self.factors)
        designs = Doptimize(kind, RESTARTS, verbose=0, selectpareto=False)[2]
        return 2.0 * np.array(max(designs, key=lambda design: design.Defficiency())) - 1


PROBLEMS = [
    Problem(3, "quadratic", 14, "D"),
    Problem(3, "quadratic", 16, "I"),
    Problem(3, "quadratic", 15, "D", (2, 0.5)),
    Problem(4, "quadratic", 20, "I", (3, 1)),
    Problem(4, "mixture", 15, "I"),
    Problem(5, "quadratic", 26, "D"),
    Problem(5, "quadratic", 28, "I"),
    Problem(6, "mixture", 26, "D"),
    Problem(6, "quadratic", 34, "D", (3, 1)),
    Problem(7, "pairs", 34, "D"),
    Problem(8, "quadratic", 54, "D"),
    Problem(8, "squares", 24, "I", (4, 1)),
    Problem(10, "pairs", 64, "D"),
    Problem(10, "quadratic", 72, "D"),
    Problem(12, "squares", 32, "I"),
    Problem(12, "main effects", 18, "D", (6, 2)),
    Problem(15, "main effects", 22, "D"),
    Problem(15, "squares", 40, "D"),
    Problem(15, "main effects", 21, "I", (5, 1)),
]


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        yield


def _compare(problem: Problem, ours: Callable[[], Matrix], theirs: Callable[[], Matrix]) -> None:
    (own_seconds,) = best_times(ours, seconds=0.3)
    with quiet():
        begun = time.perf_counter()
        found = theirs()
        seconds = time.perf_counter() - begun
        if seconds < 1:
            own_seconds, seconds = best_times(ours, theirs, seconds=0)
    limit = (
        "" if problem.limit is None else f", {problem.limit[0]} sum to at most {problem.limit[1]}"
    )
    row(
        f"{problem.factors}, {problem.model}{limit}",
        problem.runs,
        problem.criterion,
        duration(own_seconds),
        duration(seconds),
        f"{seconds / own_seconds:.3g}",
        f"{problem.efficiency(found, ours()):.4f}",
    )


def pyoptex() -> None:
    header("Factors, model", "Runs", "For", "Ours", "pyoptex", "Ratio", "Its efficiency")
    for problem in PROBLEMS:
        with quiet():
            problem.pyoptex(1)  # So that nothing is compiled on the clock.
        _compare(problem, problem.ours, problem.pyoptex)


def oapackage() -> None:
    """Its criterion is D for the main effects and all pairs."""
    header("Factors, model", "Runs", "For", "Ours", "OApackage", "Ratio", "Its efficiency")
    for factors, runs in ((5, 20), (6, 28), (7, 34), (8, 44), (10, 64)):
        problem = Problem(factors, "pairs", runs, "D")
        _compare(problem, partial(problem.ours, 2), problem.oapackage)


def twenty() -> None:
    header("Quadratic in 20 factors, 240 runs", "Value", "One thread", "Two threads")
    for (name, levels), criterion in itertools.product(
        {"intervals": SPAN, "3 levels": 3}.items(), "DI"
    ):
        times = []
        for threads in (1, 2):
            begun = time.perf_counter()
            found = je.exact_design(
                region(20, levels), quadratic(20), 240, criterion, threads=threads
            )
            times.append(duration(time.perf_counter() - begun))
        row(f"{criterion}, {name}", f"{found.value:.6g}", *times)


if __name__ == "__main__":
    print_machine()
    with threadpool_limits(1):
        for part in (pyoptex, oapackage, twenty):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part()
