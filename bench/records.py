"""The best known exact designs: how near the default effort comes, and when a search has them.

usage: python bench/records.py [WORD ...]   Only the problems that have one of these in their name.
"""

import itertools
import math
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import john_ellipsoid as je
from suite import duration, header, print_machine, row

LIMIT, THREADS, SEEDS = 10, 2, range(5)
# |det X| / 2^(n - 1) for n x n matrices of signs: OEIS A003432.
DETERMINANTS = {
    **{13: 3645, 14: 9477, 15: 25515, 16: 131072, 17: 327680, 18: 1114112},
    **{19: 3411968, 20: 19531250, 21: 56640625, 22: 195312500},
}


def names(count: int) -> list[str]:
    return [f"x{k}" for k in range(count)]


def region(count: int, levels: Any, *constraints: str) -> je.Region:
    return je.Region(dict.fromkeys(names(count), levels), constraints)


def quadratic(count: int) -> str:
    return " + ".join([".**2", *(f"I({name}**2)" for name in names(count))])


@dataclass
class Record:
    space: Any
    model: str
    runs: int
    # The figure as its source gives it, and how to get it from a design.
    best: float
    figure: Callable[[je.ExactDesign], float]
    options: dict[str, Any] = field(default_factory=dict)
    # Half a unit of the source's last digit.
    rounding: float = 0

    def choose(self, **options: Any) -> je.ExactDesign:
        return je.exact_design(
            self.space, self.model, self.runs, threads=THREADS, **self.options, **options
        )

    def is_met(self, found: je.ExactDesign) -> bool:
        lead = (self.figure(found) - self.best) * (-1 if found.criterion == "I" else 1)
        return lead >= -max(self.rounding, 1e-8 * self.best)


def signs(n: int) -> Record:
    def figure(x: je.ExactDesign) -> float:
        return math.exp(x.log_det / 2) / 2 ** (n - 1)

    return Record(region(n - 1, 2), ".", n, DETERMINANTS[n], figure)


def orthogonal(runs: int, *levels: int) -> Record:
    factors = {f"x{k}": list("abcdefg"[:count]) for k, count in enumerate(levels)}
    return Record(je.Region(factors), ".", runs, 1, lambda x: x.efficiency or 0)


def d_value(x: je.ExactDesign) -> float:
    return math.exp(x.log_det / len(x.terms)) / x.counts.sum()


def pairs_met(x: je.ExactDesign) -> float:
    blocks = x.to_frame().groupby("block")["x0"]
    return len({pair for _, own in blocks for pair in itertools.combinations(sorted({*own}), 2)})


def incomplete_blocks(treatments: int, blocks: int, size: int) -> Record:
    space = region(1, [f"t{k}" for k in range(treatments)])
    pairs = math.comb(treatments, 2)
    return Record(space, "x0", blocks * size, pairs, pairs_met, {"blocks": blocks})


def log_det(x: je.ExactDesign) -> float:
    return x.log_det


SPAN, I_OPTIMAL = je.Interval(-1, 1), {"criterion": "I"}
FIRST_DAY = {"a": [1, 1, -1, -1], "b": [1, -1, 1, -1], "c": [1, -1, -1, 1], "day": [0] * 4}
RECORDS = {
    **{f"Signs, {n} x {n}": signs(n) for n in DETERMINANTS},
    "Orthogonal, 5^6 in 25 runs": orthogonal(25, *[5] * 6),
    "Orthogonal, 2^11 in 20 runs": orthogonal(20, *[2] * 11),
    "Orthogonal, 2^11 in 24 runs": orthogonal(24, *[2] * 11),
    "Orthogonal, 2 x 3^7 in 18 runs": orthogonal(18, 2, *[3] * 7),
    "Orthogonal, 3^13 in 27 runs": orthogonal(27, *[3] * 13),
    "Orthogonal, 2 x 4^9 in 32 runs": orthogonal(32, 2, *[4] * 9),
    "Orthogonal, 2^23 in 24 runs": orthogonal(24, *[2] * 23),
    "Orthogonal, 2^27 in 28 runs": orthogonal(28, *[2] * 27),
    "Orthogonal, 2^35 in 36 runs": orthogonal(36, *[2] * 35),
    "Orthogonal, 3^12 in 36 runs": orthogonal(36, *[3] * 12),
    "Orthogonal, 7^8 in 49 runs": orthogonal(49, *[7] * 8),
    "Quadratic, 3^8, 54 runs: log det": Record(
        region(8, 3), quadratic(8), 54, 147.865, log_det, {}, 5e-4
    ),
    "Pairs, 2^7, 32 runs: D": Record(region(7, 2), ".**2", 32, 0.8868, d_value, {}, 5e-5),
    "Pairs, 2^7, 34 runs: D": Record(region(7, 2), ".**2", 34, 0.9223281, d_value, {}, 5e-8),
    "Pairs, 2^7, 4 blocks of 8: D": Record(
        region(7, 2), ".**2", 32, 0.8049815, d_value, {"blocks": 4}, 5e-8
    ),
    "7 treatments, 7 blocks of 3: pairs met": incomplete_blocks(7, 7, 3),
    "13 treatments, 26 blocks of 3: pairs met": incomplete_blocks(13, 26, 3),
    "16 treatments, 20 blocks of 4: pairs met": incomplete_blocks(16, 20, 4),
    "Quadratic, 5^3, 15 runs: N I": Record(
        region(3, range(-2, 3)), quadratic(3), 15, 8.096772, lambda x: 15 * x.value, I_OPTIMAL, 5e-7
    ),
    "Quadratic, the square, 6 runs: det": Record(
        region(2, SPAN), quadratic(2), 6, 267.737, lambda x: math.exp(x.log_det), {}, 5e-4
    ),
    "Quadratic, a slab, 16 runs: I": Record(
        region(3, SPAN, "0.2 <= x0 + x1 <= 0.8"),
        quadratic(3),
        16,
        0.348479,
        lambda x: x.value,
        I_OPTIMAL,
        5e-7,
    ),
    "A second day, 4 runs: log det": Record(
        je.Region({"a": 2, "b": 2, "c": 2, "day": [1]}),
        "(a + b + c)**2 + day",
        4,
        15.249238,
        log_det,
        {"existing": FIRST_DAY},
        5e-7,
    ),
}


def time_to_meet(record: Record, seed: int) -> float:
    """The seconds of the first call that does, as the time limit doubles up to LIMIT."""
    for halvings in range(9, -1, -1):
        begun = time.perf_counter()
        found = record.choose(time_limit=LIMIT / 2**halvings, rng=seed)
        if record.is_met(found):
            return time.perf_counter() - begun
    return math.inf


def main() -> None:
    print_machine()
    signs(13).choose()  # The imports are not timed.
    header("Problem", "Best known", "Default effort", "Time", "Met after: median", "Worst")
    for name, record in RECORDS.items():
        if sys.argv[1:] and not any(word in name for word in sys.argv[1:]):
            continue
        begun = time.perf_counter()
        found = record.choose()
        seconds = time.perf_counter() - begun
        times = sorted(time_to_meet(record, seed) for seed in SEEDS)
        shown = [
            duration(t) if t < math.inf else f"> {LIMIT} s"
            for t in (times[len(times) // 2], times[-1])
        ]
        row(name, f"{record.best:.8g}", f"{record.figure(found):.8g}", duration(seconds), *shown)


if __name__ == "__main__":
    main()
