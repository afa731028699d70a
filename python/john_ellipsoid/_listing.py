"""A long list, cut short for a message."""

from collections.abc import Callable
from typing import Any


def brief(items: list[Any], show: Callable[[Any], str] = repr, most: int = 12) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(show, items[:most])) + more
