from collections.abc import Callable
from typing import Any

from ._arrays import Floats, Indices, Matrix

version: str

class InputError(ValueError): ...
class TooLargeError(InputError, MemoryError): ...

class Weights:
    def __init__(self, size: int, support: Indices, values: Floats, /) -> None: ...

class Options:
    def __init__(
        self,
        eps: float,
        start: Weights | None,
        max_iter: int,
        time_limit: float,
        callback: Callable[[str, int, int, float, float, float], bool] | None,
        trace: bool,
        threads: int,
        memory_limit: int,
        interruptible: bool,
        /,
    ) -> None: ...

def kernel() -> str: ...
def solve(a: Matrix, options: Options, /) -> tuple[Any, ...]: ...
def leverage_scores(a: Matrix, weights: Weights | None, options: Options, /) -> Floats: ...
def certify(a: Matrix, weights: Weights, options: Options, /) -> float: ...
