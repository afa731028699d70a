"""Runs another solver in a process of its own, on one thread and against the clock."""

import os
import resource
import subprocess
from collections.abc import Sequence

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
MOST_MEMORY = 12 * 10**9


def run_capped(command: Sequence[object], cap: float) -> str:
    """Return "done", "capped" or "failed". The clock starts when the process prints a line."""
    with subprocess.Popen(
        list(map(str, command)),
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **ONE_THREAD},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY)),
    ) as process:
        if not process.stdout.readline():
            raise SystemExit(f"{command[:3]} did not start: is it installed?")
        try:
            return "failed" if process.wait(cap) else "done"
        except subprocess.TimeoutExpired:
            process.kill()
            return "capped"
