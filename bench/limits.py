"""How long a run goes on after its time limit, and after Ctrl-C.

usage: python bench/limits.py
"""

import signal
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

import families as f
import john_ellipsoid as je
from structured import HARD
from suite import duration, header, print_machine, row

MOMENTS = (0.05, 0.2, 0.5, 0.9)


def overrun(call: Callable[..., object], limit: float) -> float:
    begun = time.perf_counter()
    try:
        call(time_limit=limit)
    except je.InputError as error:  # A polytope in which no point has been found yet.
        if "time_limit" not in str(error):
            raise
    return time.perf_counter() - begun - limit


def delay(call: Callable[..., object], moment: float) -> float:
    begun = time.perf_counter()
    try:
        signal.setitimer(signal.ITIMER_REAL, moment)
        call()
        signal.setitimer(signal.ITIMER_REAL, 0)
    except KeyboardInterrupt:
        pass
    return time.perf_counter() - begun - moment


def main() -> None:
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    print_machine()
    header("Call", "Worst overrun", "One certificate", "Worst delay of Ctrl-C")
    matrices = {name: HARD[name]() for name in ("chebyshev 101^2 x 231", "ball 1e5 x 50")}
    matrices |= {
        "graph 1e4 x 299": HARD["graph 1e4 x 299"](),
        "gaussian 2e4 x 400": f.gaussian(20_000, 400),
    }
    calls = {name: partial(je.solve, a, threads=1) for name, a in matrices.items()}
    a, b = f.polytope(3_000, 400)
    calls["polytope 3000 x 400"] = partial(je.inscribed, a, upper=b, threads=1)
    s = f.gaussian(500, 1_200)
    level = {"lower": s[:, 1:].sum(axis=1), "upper": s[:, 1:].sum(axis=1)}
    calls["equalities 500 x 1200"] = partial(
        je.round_polytope, s, **level, bounds=(0, 5), threads=1
    )
    sphere = f.gaussian(20_000, 6)
    sphere /= np.linalg.norm(sphere, axis=1, keepdims=True)
    je.inscribed_in_hull(sphere[:10])  # Importing SciPy is not part of the run.
    calls["hull 2e4 x 6"] = partial(je.inscribed_in_hull, sphere, threads=1)
    for name, call in calls.items():
        certificate = ""
        if name in matrices:
            weights, begun = call(time_limit=0.5).weights, time.perf_counter()
            je.certify(matrices[name], weights, threads=1)
            certificate = duration(time.perf_counter() - begun)
        late, deaf = (
            np.max([late_by(call, t) for t in MOMENTS], initial=0) for late_by in (overrun, delay)
        )
        row(name, duration(late), certificate, duration(deaf))


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=je.ConvergenceWarning):
        main()
