"""How the cost grows: with digits, rows, columns and threads, and for small problems.

usage: python bench/scaling.py
"""

import multiprocessing
from collections import deque
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

import families as f
import john_ellipsoid as je
from structured import HARD
from suite import (
    IMAGES,
    INSTANCES,
    best_times,
    duration,
    geometric_mean,
    header,
    peak_memory,
    print_machine,
    row,
)

solve = partial(je.solve, threads=1)


def digits() -> None:
    header("Instance", "eps 1e-6", "eps 1e-12", "Ratio", "Passes")
    ratios = []
    for name, make in INSTANCES.items():
        a = make()
        six, twelve = best_times(partial(solve, a, 1e-6), partial(solve, a, 1e-12))
        ratios.append(twelve / six)
        row(
            name,
            duration(six),
            duration(twelve),
            f"{twelve / six:.2f}",
            f"{solve(a, 1e-12).passes:.1f}",
        )
    row("Geometric mean", "", "", f"{geometric_mean(ratios):.2f}", "")


def threads() -> None:
    header("Call", "One thread", "Two threads", "Speed-up")
    clouds = f.gaussian(500_000, 3).reshape(10_000, 50, 3)
    for name, call in {
        "solve, gaussian 1e6 x 20": partial(je.solve, f.gaussian(1_000_000, 20)),
        "solve, gaussian 1e7 x 4": partial(je.solve, f.gaussian(10_000_000, 4)),
        "enclosing, gaussian 1e6 x 19": partial(je.enclosing, f.gaussian(1_000_000, 19)),
        "enclosing_batch, 10,000 of 50 x 3": partial(je.enclosing_batch, clouds),
        "solve, gaussian 1e6 x 100": partial(je.solve, f.gaussian(1_000_000, 100)),
        "solve, gaussian 1e5 x 200": partial(je.solve, f.gaussian(100_000, 200)),
        **{
            f"solve, {name}": partial(je.solve, HARD[name]())
            for name in ("chebyshev 21^3 x 165", "float32 sphere 2e4 x 30", "ball 1e5 x 50")
        },
        "solve, gaussian 1e4 x 100": partial(je.solve, f.gaussian(10_000, 100)),
        "solve, gaussian 1e3 x 10": partial(je.solve, f.gaussian(1_000, 10)),
    }.items():
        one, two = best_times(partial(call, threads=1), partial(call, threads=2), seconds=3)
        row(name, duration(one), duration(two), f"{one / two:.2f}")


def structured() -> None:
    header("Instance", "eps 1e-9", "Support", "Over Gaussian")
    for name, make in HARD.items():
        a = make()
        own, plain = best_times(partial(solve, a), partial(solve, f.gaussian(*a.shape)))
        row(name, duration(own), len(solve(a).support), f"{own / plain:.1f}")


def around_the_fit() -> None:
    header("Gaussian", "contains / fit", "distance / fit", "variance_weights / none")
    for n, d in ((10**6, 3), (10**6, 10), (10**6, 50), (10**5, 100)):
        a, weights = f.gaussian(n, d), np.random.default_rng(1).uniform(0.5, 1.5, n)
        e = je.enclosing(a)
        fit, contains, distance, plain, weighted = best_times(
            partial(je.enclosing, a),
            partial(e.contains, a),
            partial(e.distance, a),
            partial(je.design, a),
            partial(je.design, a, variance_weights=weights),
        )
        row(
            f"{n:,} x {d}",
            *(f"{x:.2f}" for x in (contains / fit, distance / fit, weighted / plain)),
        )


def small_problems() -> None:
    header("Per cloud of 50 x 3", "In a batch", "Called singly", "Python adds")
    clouds = f.gaussian(10_000, 3).reshape(200, 50, 3)
    for single, batch in ((je.enclosing, je.enclosing_batch), (je.solve, je.solve_batch)):
        calls = (
            partial(batch, clouds, threads=1),
            lambda single=single: deque(map(single, clouds), 0),
        )
        together, alone = np.array(best_times(*calls, seconds=5)) / len(clouds)
        row(single.__name__, duration(together), duration(alone), duration(alone - together))


def extra_memory(n: int) -> float:
    a = f.gaussian(n, 20)
    before = peak_memory()
    je.solve(a, 1e-12)
    return (peak_memory() - before) / a.nbytes


def large_problems() -> None:
    header("Measure", "Value")
    tall = f.gaussian(10_000_000, 20)
    ten, one = best_times(
        partial(solve, tall, 1e-12), partial(solve, tall[:1_000_000], 1e-12), seconds=4
    )
    row("Gaussian 1e7 x 20 over 1e6 x 20", f"{duration(ten)} / {duration(one)} = {ten / one:.1f}")
    tall = f.gaussian(10_000_000, 100)
    row(
        "Gaussian 1e7 x 100, two threads", duration(*best_times(partial(je.solve, tall, threads=2)))
    )
    del tall
    with multiprocessing.get_context("spawn").Pool(1) as fresh:
        row("Extra memory at 1e7 x 20, of the input", f"{fresh.apply(extra_memory, [10**7]):.1%}")
    row(
        "Gaussian 2e4 x 300 to 1e-9", duration(*best_times(partial(solve, f.gaussian(20_000, 300))))
    )


def curve(axes: Axes, label: str, xs: list[float], calls: list[partial[je.Solution]]) -> None:
    axes.loglog(xs, best_times(*calls, seconds=0.5), "o-", markersize=3, label=label)


def plot_growth() -> None:
    figure, (by_eps, by_n, by_d) = plt.subplots(1, 3, figsize=(12, 4.2), layout="constrained")
    accuracies = [10.0**-k for k in range(1, 13)]
    a = f.gaussian(20_000, 12)
    for method in ("auto", "newton", "accelerated", "wolfe-atwood"):
        calls = [partial(solve, a, eps, method=method) for eps in accuracies]
        curve(by_eps, method, [1 / eps for eps in accuracies], calls)
    heights, widths = [10**k for k in range(2, 7)], [2, 5, 10, 20, 50, 100]
    for family in (f.gaussian, f.cauchy, f.ball):
        curve(
            by_n, family.__name__, heights, [partial(solve, family(n, 10), 1e-12) for n in heights]
        )
        curve(
            by_d,
            family.__name__,
            widths,
            [partial(solve, family(10_000, d), 1e-12) for d in widths],
        )
    by_eps.set(title="Gaussian 20,000 x 12", xlabel="1 / eps", ylabel="seconds")
    by_n.set(title="10 columns, eps 1e-12", xlabel="rows")
    by_d.set(title="10,000 rows, eps 1e-12", xlabel="columns")
    for axes in (by_eps, by_n, by_d):
        axes.grid(alpha=0.25)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, frameon=False)
    figure.savefig(IMAGES / "growth.png", dpi=90)


if __name__ == "__main__":
    print_machine()
    for measure in (
        digits,
        structured,
        threads,
        around_the_fit,
        small_problems,
        large_problems,
        plot_growth,
    ):
        measure()
