"""Threads, processes, signals and memory limits."""

import os
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import families
import john_ellipsoid as je
from reference import assert_certified

TALL = families.gaussian(300_000, 16)


@pytest.mark.filterwarnings("ignore::john_ellipsoid.RankWarning")
@pytest.mark.parametrize(
    "a",
    [TALL, families.gaussian(4_000, 90), families.sphere(60_000, 20), TALL[:, [0, 1, 2, 1]]],
    ids=["tall", "wide", "all-contacts", "deficient"],
)
def test_the_bits_do_not_depend_on_the_threads(a):
    def everything(threads):
        s = je.solve(a, 1e-12, threads=threads)
        dense = je.certify(a, np.ones(len(a)), threads=threads)
        scores = je.leverage_scores(a, threads=threads)
        return s.weights, s.information, s.eps, s.log_det, s.queries, s.passes, dense, scores

    expected = everything(1)
    for threads in (2, 3, 7, None):
        np.testing.assert_equal(everything(threads), expected)


def test_concurrent_calls_give_their_own_answers():
    problems = [families.gaussian(20_000 + 1_000 * k, 3 + k, seed=k) for k in range(12)] * 3
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(je.solve, problems))
    for a, s in zip(problems, together, strict=True):
        np.testing.assert_array_equal(s.weights, je.solve(a).weights)


def test_other_threads_run_during_a_solve():
    # With this switch interval a thread keeps the lock until it releases it itself, so the main
    # thread gets past start() before the solve returns only if the solve releases it.
    a, order = families.gaussian(6_000, 120), []
    worker = threading.Thread(target=lambda: order.append(je.solve(a, threads=1).status))
    interval = sys.getswitchinterval()
    sys.setswitchinterval(100)
    try:
        worker.start()
        order.append("main")
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert order == ["main", "converged"]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no fork")
def test_a_forked_child_solves_after_its_parent(run_python):
    script = """
        import multiprocessing, numpy as np, john_ellipsoid as je
        a = np.random.default_rng(0).normal(size=(300_000, 16))
        def solve(_):
            return je.solve(a, threads=4)
        parent = solve(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            print([np.array_equal(s.weights, parent.weights) for s in pool.map(solve, range(2))])
    """
    assert run_python(script) == "[True, True]"


@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c_ends_a_solve_and_leaves_the_library_usable(threads, run_python):
    # The matrix takes no memory, and one pass over it is 1e13 operations: the script would time out
    # if the interrupt waited for the end of even the first pass.
    script = f"""
        import signal, threading, numpy as np, john_ellipsoid as je
        signal.signal(signal.SIGINT, signal.default_int_handler)
        line = np.random.default_rng(0).normal(size=50_001_000).astype(np.float32)
        a = np.lib.stride_tricks.sliding_window_view(line, 700)
        threading.Timer(1.0, signal.raise_signal, [signal.SIGINT]).start()
        try:
            je.solve(a, threads={threads})
        except KeyboardInterrupt:
            print("interrupted", je.solve(np.eye(2)).status)
    """
    assert run_python(script) == "interrupted converged"


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_numpy_makes_no_copy_of_float_input(dtype, order):
    a = np.asarray(TALL, dtype, order)
    tracemalloc.start()
    try:
        je.solve(a)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < len(a)  # Less than a byte per row.


def test_a_tight_memory_limit_gets_a_method_without_a_hessian():
    a = families.ball(6_000, 30)
    assert "newton" in [phase.name for phase in je.solve(a, 1e-12).phases]
    lean = je.solve(a, 1e-12, memory_limit=1_500_000)
    assert not {"newton", "primal-dual"} & {phase.name for phase in lean.phases}
    assert_certified(a, lean, 1e-12)


def test_a_problem_that_cannot_fit_is_refused_with_the_limit():
    with pytest.raises(je.TooLargeError, match=r"needs .* MB, but the memory limit is 0.1 MB"):
        je.solve(families.gaussian(2_000, 100), memory_limit=100_000)
    with pytest.raises(MemoryError, match=r"needs .* GB, but the memory limit is"):
        je.solve(np.broadcast_to(1.0, (3_000_000, 2_000_000)))


@pytest.mark.parametrize(
    "call",
    [
        "je.solve(a[:300])",
        "je.solve(a, callback=lambda now: time.sleep(1e-4))",
        "je.solve(a, low_memory=True)",
        "je.solve(a[:300], method='newton')",
    ],
)
def test_the_interpreter_exits_cleanly_while_daemon_threads_solve(call, run_python):
    script = f"""
        import threading, time, numpy as np, john_ellipsoid as je
        a, begun = np.random.default_rng(0).normal(size=(20_000, 8)), threading.Barrier(4)
        def work():
            begun.wait()
            while True:
                {call}
        class Slow:  # Keeps the process alive while the interpreter is shutting down.
            def __del__(self, sleep=time.sleep):
                sleep(0.2)
        for _ in range(3):
            threading.Thread(target=work, daemon=True).start()
        time.slow = Slow()
        begun.wait()
        time.sleep(0.1)
        print("done")
    """
    assert run_python(script) == "done"


@pytest.mark.skipif(sys.platform != "linux", reason="counts the threads in /proc")
@pytest.mark.parametrize(("threads", "expected"), [(None, "1"), (2, "2")])
def test_omp_num_threads_sets_the_default(threads, expected, run_python):
    script = f"""
        import os, threading, numpy as np, john_ellipsoid as je
        a = np.random.default_rng(0).normal(size=(100_000, 60))
        worker = threading.Thread(target=lambda: je.solve(a, threads={threads}))
        most, before = 0, len(os.listdir("/proc/self/task"))
        worker.start()
        while worker.is_alive():
            most = max(most, len(os.listdir("/proc/self/task")) - before)
        print(min(most, 2))
    """
    assert run_python(script, {**os.environ, "OMP_NUM_THREADS": "1"}) == expected
