"""Redraws the paper's five figures, and prints our values beside the paper's.

usage: python bench/paper.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import paper_experiments as run
from paper_experiments import A_STAR, Vector

ACCURACIES = 10.0 ** -np.arange(1, 13)
COLOURS = {"averaged": "C3", "multiplicative": "C1", "wolfe-atwood": "C4", "plain": "C7"}
COLOURS |= {"accelerated": "C0", "newton": "C2", "newton-oracle": "C2", "identify": "C5"}


def compare(what: str, ours: object, papers: object) -> None:
    print(f"| {what} | {ours} | {papers} |")


def panels(count: int) -> tuple[Figure, list[Axes]]:
    rows = (count + 1) // 2
    figure, axes = plt.subplots(
        rows, min(count, 2), figsize=(5 * min(count, 2), 3.6 * rows), layout="constrained"
    )
    return figure, list(np.ravel(axes))


def label(axes: Axes, title: str, x: str, y: str, scales: str) -> None:
    xscale, yscale = scales.split()
    axes.set(title=title, xlabel=x, ylabel=y, xscale=xscale, yscale=yscale)
    axes.grid(alpha=0.25)
    axes.legend(fontsize=8)


def against_accuracy(axes: Axes, counts: Vector, name: str) -> None:
    axes.plot(1 / ACCURACIES, counts, "o-", markersize=3, color=COLOURS[name], label=name)


def against_iteration(axes: Axes, trace: Vector, name: str) -> None:
    axes.plot(
        np.arange(1, len(trace) + 1), np.maximum(trace, 1e-16), color=COLOURS[name], label=name
    )


def against_kappa(axes: Axes, counts: Vector, name: str) -> float:
    kappas, counts = run.kappas(), np.maximum(counts, 1)
    slope = run.exponent(kappas, counts)
    axes.scatter(
        kappas, counts, s=6, alpha=0.5, color=COLOURS[name], label=f"{name}: κ^{slope:.2f}"
    )
    return slope


def separation() -> Figure:
    figure, axes = panels(2)
    for panel, (title, rows) in zip(
        axes, {"A*": A_STAR, "Gaussian 60 by 5": run.nearest(8).rows}.items(), strict=True
    ):
        for method in (
            "averaged",
            "multiplicative",
            "wolfe-atwood",
            "accelerated",
            "newton-oracle",
        ):
            against_accuracy(panel, run.queries(rows, method, ACCURACIES), method)
        label(panel, title, "1 / eps", "queries", "log log")
    counts = ", ".join(f"{t:.0f}" for t in run.queries(A_STAR, "averaged", ACCURACIES[:6]))
    compare("Iterates averaged on A*, eps 1e-1 to 1e-6", counts, "4, 25, 248, 2476, 24752, 247513")
    return figure


def averaging_law() -> Figure:
    figure, (axes,) = panels(1)
    average, last = (
        run.trace_of(A_STAR, "averaged", 1e-6),
        run.trace_of(A_STAR, "multiplicative", 1e-14),
    )
    t = np.arange(1, len(average) + 1)
    against_iteration(axes, 2 * average, "averaged")
    against_iteration(axes, 2 * last, "multiplicative")
    axes.plot(t, 0.495 / t, "k:", label="0.495 / T")
    label(axes, "The averaging law on A*", "T", "max v - d", "log log")
    compare("T times the gap of the average", f"{2 * average[-1] * t[-1]:.5f}", "0.495")
    compare("Its slope in log T", f"{run.exponent(t[99:], average[99:]):.2f}", "-1.00")
    compare("Steps of the last iterate to 1e-14", len(last), "under 100")
    return figure


def acceleration() -> Figure:
    figure, (left, right) = panels(2)
    instance = run.nearest(59)
    for name, papers in {"plain": "0.87", "accelerated": "0.43 to 0.47"}.items():
        against_iteration(left, run.face_trace(instance, name, 1e-12), name)
        slope = against_kappa(right, run.face_counts(name), name)
        compare(f"Exponent in κ, {name}", f"{slope:.2f}", papers)
        unadvised = run.exponent(run.kappas(), run.face_counts(f"{name}, no advice"))
        compare(f"Exponent in κ, {name}, no advice", f"{unadvised:.2f}", "")
    label(left, f"One face, κ = {instance.known.kappa:.0f}", "iteration", "gap", "linear log")
    label(right, f"Iterations to {run.SWEEP_EPS:g}", "κ", "iterations", "log log")
    compare("Range of κ", f"{run.kappas().min():.1f} to {run.kappas().max():.0f}", "")
    return figure


def log_against_log_log() -> Figure:
    figure, axes = panels(4)
    instance = run.nearest(8)
    cost = {"accelerated": 1, "newton": len(instance.known.contacts) + 1}
    counts = {}
    for name, per_iteration in cost.items():
        trace = run.face_trace(instance, name, 1e-13)
        counts[name] = run.first_below(trace, ACCURACIES)
        against_accuracy(axes[0], counts[name], name)
        against_kappa(axes[1], run.face_counts(name), name)
        against_accuracy(axes[2], per_iteration * counts[name], name)
        against_iteration(axes[3], trace, name)
    label(
        axes[0],
        f"(a) Accuracy, κ = {instance.known.kappa:.0f}",
        "1 / eps",
        "iterations",
        "log linear",
    )
    label(axes[1], "(b) Conditioning", "κ", "iterations", "log log")
    label(axes[2], "(c) Queries, with Hessians by probes", "1 / eps", "queries", "log linear")
    label(axes[3], "(d) Convergence", "iteration", "gap", "linear log")
    for name, papers in {"accelerated": "grows as log", "newton": "almost flat"}.items():
        ours = ", ".join(f"{count:.0f}" for count in counts[name][2::3])
        compare(f"Iterations to 1e-3, 1e-6, 1e-9, 1e-12, {name}", ours, papers)
    newton = run.face_counts("newton")
    compare("Exponent in κ, newton", f"{run.exponent(run.kappas(), newton):.2f}", "flat")
    dearer = ACCURACIES[cost["newton"] * counts["newton"] >= counts["accelerated"]]
    compare(
        "Newton takes fewer queries from eps", f"{dearer.min(initial=1) / 10:g}", "small enough"
    )
    return figure


def end_to_end() -> Figure:
    figure, axes = panels(4)
    instance, methods = run.nearest(8), ("accelerated", "newton-oracle")
    averaged = run.queries(instance.rows, "averaged", ACCURACIES)
    against_accuracy(axes[0], averaged, "averaged")
    for method in methods:
        warm, tail = np.transpose([run.end_to_end(instance, method, eps) for eps in ACCURACIES])
        against_accuracy(axes[0], warm + tail, method)
    axes[1].stackplot(
        1 / ACCURACIES,
        warm,
        tail,
        labels=["identify", method],
        colors=[COLOURS["identify"], COLOURS[method]],
    )
    compare(
        "Averaging is cheaper down to eps",
        f"{ACCURACIES[averaged < warm + tail].min():g}",
        "crude accuracy",
    )
    compare(
        "Queries to the handoff, and of Newton to 1e-12",
        f"{warm[-1]}, {tail[-1]}",
        "a floor and a sliver",
    )

    for method in methods:
        warm, tail = np.transpose([run.end_to_end(each, method, 1e-12) for each in run.instances()])
        against_kappa(axes[2], tail, method)
        total = against_kappa(axes[3], warm + tail, method)
        compare(f"Exponent in κ, end to end, {method}", f"{total:.2f}", "grows")
    compare(
        "Exponent in κ, to the handoff", f"{against_kappa(axes[2], warm, 'identify'):.2f}", "grows"
    )
    label(axes[0], "(a) Total from the uniform design", "1 / eps", "queries", "log log")
    label(axes[1], "(b) Newton's total, by phase", "1 / eps", "queries", "log linear")
    label(axes[2], "(c) Each phase, to 1e-12", "κ", "queries", "log log")
    label(axes[3], "(d) Total, to 1e-12", "κ", "queries", "log log")
    return figure


def main() -> None:
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs/images"
    folder.mkdir(parents=True, exist_ok=True)
    compare("Quantity", "Ours", "The paper")
    compare("---", "---", "---")
    for draw in (separation, averaging_law, acceleration, log_against_log_log, end_to_end):
        draw().savefig(folder / f"paper-{draw.__name__.replace('_', '-')}.png", dpi=90)


if __name__ == "__main__":
    main()
