"""Tables of candidate settings."""

import itertools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import InputError, TooLargeError
from .._input._frames import pandas
from .._input._options import as_count

if TYPE_CHECKING:
    import pandas as pd

_MOST_CELLS = 10**9


def _require_small(rows: int, columns: int) -> None:
    if rows * columns > _MOST_CELLS:
        raise TooLargeError(
            f"the grid would have {rows * columns:,} cells; the limit is {_MOST_CELLS:,}"
        )


def levels_of(name: str, given: int | Iterable[Any]) -> list[Any]:
    if isinstance(given, str):
        raise InputError(f"the levels of {name!r} must be a list, not one text")
    if not isinstance(given, Iterable):
        count = as_count(given, f"the number of levels of {name!r}", 2)
        _require_small(count, 1)
        given = np.linspace(-1, 1, count)
    values = list(given)
    if not all(isinstance(value, Hashable) for value in values):
        raise InputError(f"each level of {name!r} must be a number or a label")
    if not values or len(set(values)) < len(values):
        raise InputError(f"{name!r} must have levels, and none twice")
    return values


def factorial_grid(
    factors: Mapping[str, int | Iterable[Any]] | None = None, /, **more: int | Iterable[Any]
) -> "pd.DataFrame":
    """List every combination of the factors' levels.

    Parameters
    ----------
    factors, **more
        Each factor's levels, or a number of levels to spread evenly over [-1, 1]. Levels that are
        text make a categorical column, whose first level is the reference.

    Returns
    -------
    DataFrame
        The last factor varies fastest.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.factorial_grid(heat=2, oven=["old", "new"])
       heat oven
    0  -1.0  old
    1  -1.0  new
    2   1.0  old
    3   1.0  new
    """
    library = pandas("factorial_grid")
    levels = {}
    for name, given in {**(factors or {}), **more}.items():
        values = levels_of(name, given)
        is_text = any(isinstance(value, str) for value in values)
        levels[name] = library.Categorical(values, values) if is_text else values
    if not levels:
        raise InputError("a grid needs at least one factor")
    _require_small(math.prod(map(len, levels.values())), len(levels))
    product = library.MultiIndex.from_product(levels.values(), names=list(levels))
    table: pd.DataFrame = product.to_frame(index=False)
    return table


def mixture_grid(components: int | Sequence[str], steps: int) -> "pd.DataFrame":
    """List every mixture whose proportions are multiples of ``1 / steps``: the simplex lattice.

    Parameters
    ----------
    components : int or list of str
        Their names, or their number, which names them x1, x2, ...
    steps : int

    Returns
    -------
    DataFrame
        Each row sums to 1, so a model for it takes no intercept: ``"0 + a + b + a:b"``.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.mixture_grid(["oil", "water"], 2)
       oil  water
    0  0.0    1.0
    1  0.5    0.5
    2  1.0    0.0
    """
    if isinstance(components, Iterable) and not isinstance(components, str):
        names = list(components)
    else:
        names = [f"x{k + 1}" for k in range(as_count(components, "components", 2))]
    if len(set(names)) < max(len(names), 2):
        raise InputError("a mixture needs at least two components, with different names")
    steps, cuts = as_count(steps, "steps", 1), len(names) - 1
    _require_small(math.comb(steps + cuts, cuts), len(names))
    places = itertools.combinations_with_replacement(range(steps + 1), cuts)
    shares = np.diff(np.fromiter(places, np.dtype((int, (cuts,)))), prepend=0, append=steps)
    table: pd.DataFrame = pandas("mixture_grid").DataFrame(shares / steps, columns=names)
    return table
