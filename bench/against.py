"""Times this build beside another, such as an earlier release, in turns and on one thread.

usage: python bench/against.py FOLDER [PART_OF_A_NAME ...]
where: pip install --no-deps --target FOLDER <the other checkout>
"""

import argparse
import multiprocessing
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.machinery import PathFinder
from importlib.resources import files
from multiprocessing.connection import Connection
from os.path import abspath

import families as f

Call = Callable[[], object]


def _solve(n: int, d: int, dtype: str = "float64") -> Call:
    import john_ellipsoid as je

    return partial(je.solve, f.gaussian(n, d).astype(dtype, copy=False), threads=1)


def _batch(function: str, n: int, d: int) -> Call:
    import john_ellipsoid as je

    return partial(getattr(je, function), f.gaussian(1000 * n, d).reshape(-1, n, d), threads=1)


def _inscribed(n: int, d: int) -> Call:
    import john_ellipsoid as je

    a, b = f.polytope(n, d)
    return partial(je.inscribed, a, upper=b, threads=1)


def _fluxes(name: str) -> Call:
    import cobra

    import john_ellipsoid as je

    model = cobra.io.read_sbml_model(files("cobra.data") / f"{name}.xml.gz")
    return partial(je.round_polytope, model, threads=1)


CASES: dict[str, Callable[[], Call]] = {
    "gaussian 1e6 x 50": partial(_solve, 10**6, 50),
    "gaussian 1e6 x 50, float32": partial(_solve, 10**6, 50, "float32"),
    "gaussian 1e6 x 100": partial(_solve, 10**6, 100),
    "gaussian 1e5 x 200": partial(_solve, 10**5, 200),
    **{
        f"{function}, 1,000 of {n} x {d}": partial(_batch, function, n, d)
        for function in ("solve_batch", "enclosing_batch")
        for n, d in ((10, 2), (50, 3), (200, 2), (500, 3))
    },
    **{
        f"polytope {n} x {d}": partial(_inscribed, n, d)
        for n, d in ((20, 3), (400, 40), (1000, 100), (2000, 200), (3000, 400))
    },
    **{f"fluxes of {name}": partial(_fluxes, name) for name in ("textbook", "iJO1366")},
}


def serve(folder: str | None, name: str, line: Connection) -> None:
    """Time one call for each request. The package is imported only after the path is set."""
    if folder:
        sys.path.insert(0, abspath(folder))
        sys.meta_path.insert(0, PathFinder)  # Ahead of an editable install's finder.
    warnings.simplefilter("ignore", UserWarning)
    call = CASES[name]()
    if folder and not sys.modules["john_ellipsoid._core"].__file__.startswith(abspath(folder)):
        raise SystemExit(f"{folder} holds no build of john_ellipsoid")
    while line.recv():
        begun = time.perf_counter()
        call()
        line.send(time.perf_counter() - begun)


def race(folder: str, name: str, seconds: float) -> list[float]:
    spawn = multiprocessing.get_context("spawn")
    lines, times = [], [[], []]
    for build in (None, folder):
        near, far = spawn.Pipe()
        spawn.Process(target=serve, args=(build, name, far), daemon=True).start()
        far.close()
        lines.append(near)
    while len(times[0]) < 3 or sum(map(sum, times)) < seconds:
        for line, own in zip(lines, times, strict=True):
            line.send(True)
            own.append(line.recv())
    for line in lines:
        line.send(False)
    return [min(own) for own in times]


def main() -> None:
    from suite import duration, header, print_machine, row

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("names", nargs="*", default=[""])
    arguments = parser.parse_args()
    print_machine()
    header("Call", "This build", "The other", "Ratio")
    for name in CASES:
        if any(part in name for part in arguments.names):
            ours, theirs = race(arguments.folder, name, 2 if "batch" in name else 6)
            row(name, duration(ours), duration(theirs), f"{theirs / ours:.2f}")


if __name__ == "__main__":
    main()
