"""Ranks structured problems by their time over that of Gaussian input of the same shape.

usage: python bench/cliffs.py [--count 300] [--seed 0] [--cap SECONDS] [--worst 12]
"""

import argparse
import time
import warnings

import numpy as np

import john_ellipsoid as je
from families import Matrix, gaussian
from structured import problems
from suite import duration, header, print_machine, row


def timed(a: Matrix, cap: float) -> tuple[float, je.Solution]:
    times: list[float] = []
    while len(times) < 3 and sum(times) < 0.1:
        begun = time.perf_counter()
        solution = je.solve(a, threads=1, time_limit=cap)
        times.append(time.perf_counter() - begun)
    return min(times), solution


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cap", type=float, default=30)
    parser.add_argument("--worst", type=int, default=12)
    arguments = parser.parse_args()
    print_machine()
    found = []
    for name, a in problems(arguments.count, arguments.seed):
        seconds, solution = timed(a, arguments.cap)
        ratio = seconds / timed(gaussian(*a.shape), arguments.cap)[0]
        found.append((ratio, name, "{} x {}".format(*a.shape), seconds, solution.status))
    found.sort(reverse=True)
    header("Problem", "Shape", "Time", "Over Gaussian", "Status")
    for ratio, name, shape, seconds, status in found[: arguments.worst]:
        row(name, shape, duration(seconds), f"{ratio:.0f}", status)
    median, ninth = np.quantile([ratio for ratio, *_ in found], [0.5, 0.9])
    converged = sum(status == "converged" for *_, status in found)
    slowest = max(found, key=lambda entry: entry[3])
    print(f"\n{converged} of {len(found)} converge. Median {median:.1f}, ninth decile {ninth:.1f}.")
    print(f"The slowest is {slowest[1]}, {slowest[2]}: {duration(slowest[3])}.")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        main()
