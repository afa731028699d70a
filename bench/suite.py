"""The benchmark instances, and how they are timed."""

import math
import platform
import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import families as f
import john_ellipsoid as je

IMAGES = Path(__file__).parents[1] / "docs/images"

INSTANCES: dict[str, Callable[[], f.Matrix]] = {
    "gaussian 1e3 x 10": lambda: f.gaussian(1_000, 10),
    "gaussian 1e6 x 4": lambda: f.gaussian(1_000_000, 4),
    "gaussian 1e6 x 20": lambda: f.gaussian(1_000_000, 20),
    "gaussian 1e5 x 50": lambda: f.gaussian(100_000, 50),
    "gaussian 1e4 x 100": lambda: f.gaussian(10_000, 100),
    "cauchy 5e3 x 200": lambda: f.cauchy(5_000, 200),
    "clusters 1e5 x 30": lambda: f.clusters(100_000, 30),
    "ball 1e5 x 10": lambda: f.ball(100_000, 10),
    "sphere 5e3 x 20": lambda: f.sphere(5_000, 20),
    "polynomial 1e4 x 10": lambda: f.polynomial(10_001, 10),
    "surface 11^5 x 21": lambda: f.surface(11, 5),
    "surface 3^8 x 45": lambda: f.surface(3, 8),
    "logistic 61^3 x 4": lambda: f.logistic(61, 3),
}


def best_times(*calls: Callable[[], object], seconds: float = 1.0) -> list[float]:
    """The least time of each call. They take turns, so that all meet the same noise."""
    best, rounds, begun = [math.inf] * len(calls), 0, time.perf_counter()
    while rounds < 3 or time.perf_counter() - begun < seconds:
        for k, call in enumerate(calls):
            start = time.perf_counter()
            call()
            best[k] = min(best[k], time.perf_counter() - start)
        rounds += 1
    return best


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))


def duration(seconds: float) -> str:
    unit, scale = (
        ("s", 1) if seconds >= 0.9995 else ("ms", 1e3) if seconds >= 9.995e-4 else ("µs", 1e6)
    )
    return f"{seconds * scale:.3g} {unit}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def print_machine() -> None:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    name = next((line.partition(": ")[2] for line in lines if line.startswith("model name")), None)
    print(f"{name or platform.processor()}; kernel {je.kernel()}; version {je.__version__}")


def peak_memory() -> int:
    status = Path("/proc/self/status").read_text()
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])
