"""Labels that come with numbers: a Series' index, and the names of coordinates."""

from collections.abc import Hashable
from typing import Any

from .._core import InputError
from .._extras import is_instance
from .._listing import brief
from .._warnings import warn
from ._frames import column_names, is_pandas


def _is_series(value: object) -> bool:
    return is_instance(value, "pandas", "Series")


def aligned(values: Any, rows: Any, name: str) -> Any:
    """One value per row. A Series beside a pandas frame takes the order of the frame's index."""
    if values is None or not (_is_series(values) and is_pandas(rows)):
        return values
    own, wanted = values.index, rows.index
    if own.equals(wanted):
        return values
    if own.is_unique and wanted.isin(own).all():
        return values.loc[wanted]
    if len(own) == len(wanted) and list(own) == list(range(len(own))):
        warn(f"{name} lacks the table's row labels, so it was matched by position")
        return values
    raise InputError(
        f"the index of {name} does not match the table's; "
        f"to match them by position, pass {name}.to_numpy()"
    )


def coordinate_names(points: Any) -> list[str] | None:
    """Those of a table's columns, or of one point that is a Series."""
    names: list[Hashable] | None = (
        list(points.index) if _is_series(points) else column_names(points)
    )
    return None if names is None else list(map(str, names))


def warn_if_reordered(points: Any, fitted: list[str] | None) -> None:
    names = None if fitted is None else coordinate_names(points)
    if names is None or fitted is None or len(names) != len(fitted):
        return
    if any(name != own and name in fitted for name, own in zip(names, fitted, strict=True)):
        given, own = brief(names), brief(fitted)
        warn(f"the columns [{given}] were taken by position, but those fitted were [{own}]")
