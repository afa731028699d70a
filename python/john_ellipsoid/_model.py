"""Where pickled designs look for their candidates. It must stay, under this name."""

from ._designs._candidates import _Model
from ._designs._goal import _Goal

__all__ = ["_Goal", "_Model"]
