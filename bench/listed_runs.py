"""Exact designs beside those of pyDOE3, and one with 390,625 candidates.

usage: python bench/listed_runs.py
"""

import time
from collections.abc import Callable

import numpy as np
from pyDOE3.doe_optimal import build_design_matrix, optimal_design
from threadpoolctl import threadpool_limits

import john_ellipsoid as je
from families import Matrix, grid
from suite import duration, header, print_machine, row

# Levels, factors, the polynomial's degree, and runs.
CASES = [(3, 2, 2, 7), (5, 2, 3, 12), (3, 3, 2, 14), (5, 3, 2, 16), (3, 4, 2, 20), (2, 7, 1, 8)]
METHODS = ("sequential", "simple_exchange", "fedorov", "modified_fedorov", "detmax")


def timed(
    choose: Callable[..., Matrix], points: Matrix, degree: int, *more: object
) -> tuple[float, float]:
    """log det X^T X of the runs chosen, and the seconds taken."""
    begun = time.perf_counter()
    runs = choose(points, degree, *more)
    seconds = time.perf_counter() - begun
    rows = build_design_matrix(runs, degree)
    return np.linalg.slogdet(rows.T @ rows)[1], seconds


def ours(points: Matrix, degree: int, runs: int) -> Matrix:
    exact = je.design(build_design_matrix(points, degree), threads=1).exact(runs, threads=1)
    return np.repeat(points, exact.counts, axis=0)


def theirs(points: Matrix, degree: int, runs: int, method: str) -> Matrix:
    return optimal_design(points, runs, degree, "D", method)[0]


def main() -> None:
    print_machine()
    header("Candidates, degree, runs", "Our log det", "Time", "pyDOE3's best of 5 methods", "Time")
    for levels, factors, degree, runs in CASES:
        points = grid(levels, factors)
        found, seconds = timed(ours, points, degree, runs)
        rivals = [timed(theirs, points, degree, runs, method) for method in METHODS]
        best, their_seconds = max(rivals, key=lambda rival: (round(rival[0], 9), -rival[1]))
        row(
            f"{levels}^{factors}, {degree}, {runs}",
            f"{found:.4f}",
            duration(seconds),
            f"{best:.4f}",
            duration(their_seconds),
        )

    table = je.factorial_grid({f"x{k}": list("abcde") for k in range(8)})
    begun = time.perf_counter()
    weights = je.design(table, " + ".join(table))
    middle = time.perf_counter()
    exact = weights.exact(400)
    print(
        "\n5^8 candidates, main effects, 400 runs, all threads: efficiency "
        f"{exact.efficiency:.3%}, "
        f"{duration(middle - begun)} for the weights, "
        f"{duration(time.perf_counter() - middle)} for the runs"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
