"""Times `enclosing` beside other solvers, on the same points and on one thread.

usage: python bench/compare.py [--eps 1e-6] [--cap SECONDS] [PART_OF_A_NAME ...]
needs: pip install ".[bench]" and apt-get install r-cran-cluster libcgal-dev
"""

import argparse
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from sklearn import datasets

import john_ellipsoid as je
from capped import run_capped
from families import Matrix, ball, gaussian
from structured import HARD
from suite import (
    IMAGES,
    INSTANCES,
    best_times,
    duration,
    geometric_mean,
    header,
    print_machine,
    row,
)

PEERS = Path(__file__).with_name("peers")
OUTSIDE = ("accbpg", "R", "CGAL", "CVXPY", "Drake", "nautilus", "Open3D")
GIVE_WEIGHTS = ("accbpg", "R")
# These hold d^2 numbers or a cone for each point.
MOST_ENTRIES = dict.fromkeys(("CVXPY", "Drake", "nautilus"), 10**7)
SPACE = {
    "gaussian 1e3 x 3": lambda: gaussian(1_000, 3),
    "ball 1e5 x 3": lambda: ball(100_000, 3),
}
# A graph's rows are directions, and not points to enclose.
STRUCTURED = {name: make for name, make in HARD.items() if not name.startswith("graph")}
TABLES = {
    "wine 178 x 13": lambda: datasets.load_wine().data,
    "breast cancer 569 x 30": lambda: datasets.load_breast_cancer().data,
    "digits 1797 x 61": lambda: datasets.load_digits().data,
}


class Result(NamedTuple):
    seconds: float
    # "" for a right answer; "capped", "failed" or "-" for none; or else the accuracy reached.
    flaw: str = ""

    def __str__(self) -> str:
        if self.flaw in ("capped", "failed", "-"):
            return f"> {duration(self.seconds)}" if self.flaw == "capped" else self.flaw
        return duration(self.seconds) + (f" ({self.flaw})" if self.flaw else "")


def weighted_ellipsoid(points: Matrix, weights: Matrix) -> tuple[Matrix, Matrix]:
    """The weighted mean, and a factor F of the inverse covariance F^T F."""
    weights = np.maximum(weights, 0) / np.maximum(weights, 0).sum()
    center = weights @ points
    rows = np.sqrt(weights[weights > 0])[:, None] * (points[weights > 0] - center)
    return center, np.linalg.inv(np.linalg.qr(rows, mode="r")).T


def volume_eps(points: Matrix, center: Matrix, factor: Matrix, least: float) -> float:
    """Scale an ellipsoid until it just encloses. Its volume is then (1 + eps)^(d / 2) the least."""
    squared_radius = (((points - center) @ factor.T) ** 2).sum(axis=1).max()
    return float(
        squared_radius * np.exp(-2 * (np.linalg.slogdet(factor)[1] + least) / len(center)) - 1
    )


def judge(seconds: float, reached: float, eps: float, d: int) -> Result:
    # Weights of accuracy eps give a volume of accuracy eps (d + 1) / d.
    return Result(seconds, "" if reached <= 1.01 * eps * (d + 1) / d else f"eps {reached:.0e}")


def can_take(name: str, n: int, d: int, eps: float) -> bool:
    if name == "CGAL":  # Its limit on the steps must fit an int, or it stops after one.
        return 2 * (d + 1) / eps / (np.log(1.5) - 1 / 3) < 2**31
    return d == 3 if name == "Open3D" else n * d * d <= MOST_ENTRIES.get(name, np.inf)


def race(points: Matrix, eps: float, cap: float, folder: Path) -> dict[str, Result]:
    n, d = points.shape
    # Any weights bound the least volume from below, so the check does not rest on ours being right.
    factor = weighted_ellipsoid(points, je.enclosing(points, eps / 1000).solution.weights)[1]
    least = d / 2 * np.log(d) - np.linalg.slogdet(factor)[1]
    ours = je.enclosing(points, eps)
    reached = volume_eps(points, ours.center, (ours.axes / ours.radii).T, least)
    results = {
        "ours": judge(*best_times(partial(je.enclosing, points, eps, threads=1)), reached, eps, d)
    }

    points.tofile(folder / "points")
    commands = {"R": ["Rscript", PEERS / "ellipsoidhull.R"], "CGAL": [folder / "cgal"]}
    for name in OUTSIDE:
        if not can_take(name, n, d, eps):
            results[name] = Result(cap, "-")
            continue
        command = commands.get(name, [sys.executable, PEERS / "in_python.py", name])
        outcome = run_capped([*command, folder / "points", n, d, eps, folder / "answer"], cap)
        results[name] = Result(cap, outcome)
        if outcome != "done":
            continue
        seconds, answer = np.split(np.fromfile(folder / "answer"), [1])
        try:
            if name not in GIVE_WEIGHTS:
                quadratic, linear = answer[:-d].reshape(d, d), answer[-d:]
                shape = np.linalg.solve(quadratic, -linear / 2), np.linalg.cholesky(quadratic).T
            else:
                shape = weighted_ellipsoid(points, answer)
            results[name] = judge(seconds[0], volume_eps(points, *shape, least), eps, d)
        except np.linalg.LinAlgError:
            results[name] = Result(cap, "failed")
    return results


def plot(table: dict[str, dict[str, Result]]) -> None:
    figure, axes = plt.subplots(figsize=(9, 8), layout="constrained")
    for k, name in enumerate(("ours", *OUTSIDE)):
        for flaws, marker in {("",): "o", ("capped",): ">"}.items():
            marks = [
                (results[name].seconds, y + 0.08 * (k - 3.5))
                for y, results in enumerate(table.values())
                if results[name].flaw in flaws
            ]
            axes.scatter(
                *np.reshape(marks, (-1, 2)).T,
                marker=marker,
                color=f"C{k}",
                label=name if marker == "o" else None,
            )
    axes.set(xscale="log", xlabel="seconds to a right answer; triangles were stopped at the cap")
    axes.set_yticks(range(len(table)), table)
    axes.invert_yaxis()
    axes.grid(alpha=0.25)
    figure.legend(loc="outside upper center", ncols=8)
    figure.savefig(IMAGES / "peers.png", dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--eps", type=float, default=1e-6)
    parser.add_argument("--cap", type=float, default=10.0)
    arguments = parser.parse_args()
    print_machine()
    header("Instance", "Ours", *OUTSIDE, "Fastest outside / ours")
    table, ratios = {}, []
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        flags = ["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-w"]
        subprocess.run(
            ["c++", *flags, PEERS / "cgal.cpp", "-o", folder / "cgal", "-lgmp", "-lmpfr"],
            check=True,
        )
        for name, make in (SPACE | INSTANCES | TABLES | STRUCTURED).items():
            if arguments.names and not any(part in name for part in arguments.names):
                continue
            rows = make()
            points = np.ascontiguousarray(
                rows[:, np.ptp(rows, axis=0) > 0], dtype=float
            )  # Lifting adds the ones.
            table[name] = results = race(points, arguments.eps, arguments.cap, folder)
            timed = [results[peer] for peer in OUTSIDE if results[peer].flaw in ("", "capped")]
            fastest = min(timed, key=lambda result: result.seconds)
            ratios.append(fastest.seconds / results["ours"].seconds)
            row(name, *results.values(), f"{'> ' * (fastest.flaw == 'capped')}{ratios[-1]:.0f}")
    print(f"\nGeometric mean at least {geometric_mean(ratios):.0f}, worst {min(ratios):.0f}")
    if not arguments.names:
        plot(table)


if __name__ == "__main__":
    main()
