"""Where pickled designs look for their candidates. It must stay, under this name."""

from ._designs._candidates import _Model

__all__ = ["_Model"]
