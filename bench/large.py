"""Input that is not held in memory, and the sketched oracle.

usage: python bench/large.py [dask] [sparse] [low_memory] [sketch]
"""

import multiprocessing
import pickle
import sys
import time
import warnings
from functools import partial

import numpy as np
import scipy.sparse

import families
import john_ellipsoid as je
from john_ellipsoid._input import _chunks
from suite import best_times, duration, header, peak_memory, print_machine, row


def dask() -> None:
    import dask.array as da
    from distributed import Client, LocalCluster

    sizes, scan = [], _chunks.DaskChunks.scan

    def measured(self: _chunks.DaskChunks, probe: _chunks.Fields) -> _chunks.Fields:
        selection = scan(self, probe)
        sizes.append((len(pickle.dumps(probe)), len(pickle.dumps(selection))))
        return selection

    _chunks.DaskChunks.scan = measured
    a = da.random.default_rng(0).standard_normal((10**8, 10), chunks=(10**6, -1))
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        begun = time.perf_counter()
        s = je.solve(a, 1e-9)
        seconds = time.perf_counter() - begun
        generating = time.perf_counter()
        a.sum().compute()
        generating = time.perf_counter() - generating
        peaks = [peak_memory(), *client.run(peak_memory).values()]
    row("Result", f"{s.status}, eps {s.eps:.1g}, {s.passes:.0f} passes")
    row("Time, and that of one `sum()`", f"{duration(seconds)}, {duration(generating)}")
    row(
        "Peak memory of the client and the workers",
        ", ".join(f"{peak / 1e6:.0f} MB" for peak in peaks),
    )
    row("Bytes out to a chunk, and back from it, per scan", f"{sizes[0][0]:,} and {sizes[0][1]:,}")


def sparse() -> None:
    n, d, rng = 10**6, 100, np.random.default_rng(0)
    columns = rng.integers(d // 5, size=(n, 5), dtype=np.int32) + np.arange(0, d, d // 5, np.int32)
    starts = np.arange(0, 5 * n + 1, 5, dtype=np.int32)
    a = scipy.sparse.csr_array((rng.normal(size=5 * n), columns.ravel(), starts), (n, d))
    begun = time.perf_counter()
    s = je.solve(a, 1e-9)
    row(
        "Sparse 1e6 x 100, 5 a row",
        f"{s.status} in {duration(time.perf_counter() - begun)}, {s.passes:.1f} passes",
    )
    row(
        "Peak memory of the process, and the dense form",
        f"{peak_memory() / 1e6:.0f} MB, {8 * n * d / 1e6:.0f} MB",
    )


def low_memory() -> None:
    a = families.gaussian(30_000_000, 4)
    for n in (3_000_000, 30_000_000):
        before = peak_memory()
        s = je.solve(a[:n], low_memory=True)
        row(
            f"`low_memory`, {n:,} x 4",
            f"peak rises {(peak_memory() - before) / 1e6:.0f} MB, {s.passes:.0f} passes",
        )


def sketch() -> None:
    warnings.simplefilter("ignore", je.ConvergenceWarning)
    header("Gaussian", "Scores", '`"averaged"` to 0.3', "The default method instead")
    for d in (50, 200, 600):
        a = families.gaussian(12_000, d)
        scores, averaged = (
            partial(je.leverage_scores, a, threads=1),
            partial(je.solve, a, 0.3, threads=1),
        )
        exact, sketched = best_times(scores, partial(scores, sketch=16, rng=0))
        calls = [partial(averaged, method="averaged", sketch=k, rng=0) for k in (None, 16)]
        plain, noisy, auto = best_times(*calls, averaged, seconds=0)
        gains = exact / sketched, plain / noisy, plain / auto
        row(f"12,000 x {d}", *(f"{gain:.2f}" for gain in gains))


if __name__ == "__main__":
    print_machine()
    header("Measure", "Value")
    for measure in (dask, sparse, low_memory, sketch):
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            process = multiprocessing.get_context("spawn").Process(
                target=measure
            )  # For its own peak.
            process.start()
            process.join()
            if process.exitcode:
                sys.exit(process.exitcode)
