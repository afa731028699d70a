"""How the state that an earlier release stored becomes today's.

A new field that earlier releases may ignore needs only its entry in `_ADDED`. Any other change
raises `VERSION`, adds a step, and leaves a file of the old version in tests/stored.
`john_ellipsoid._model` is part of the format too.
"""

from collections.abc import Callable

from .._core import InputError
from .._types import Fields

VERSION = 2

# By kind of result: the fields that some files of this version lack, and what their absence means.
_ADDED: dict[str, Fields] = {"Ellipsoid": {"is_inscribed": False}}


def _from_1(kind: str, state: Fields) -> Fields:
    """Every design was D-optimal, with no prior, limits or blocks."""
    absent: dict[str, Fields] = {
        "Ellipsoid": {"names": None, "right_handed": False},
        "Model": {"as_first_released": True, "aside": None},
        "Design": {"goal": None, "forms": None},
        "ExactDesign": {
            "criterion": "D",
            "value": state.get("log_det"),
            **dict.fromkeys(("order", "blocks", "goal", "report")),
        },
    }
    return absent.get(kind, {}) | state


# _STEPS[v](kind, state) gives a state of version v as one of version v + 1.
_STEPS: dict[int, Callable[[str, Fields], Fields]] = {1: _from_1}


def require_known(version: int) -> None:
    if version > VERSION:
        raise InputError(
            f"this result has format {version}, and this release reads up to {VERSION}; upgrade it"
        )


def upgraded(kind: str, state: Fields) -> Fields:
    require_known(state["version"])
    for version in range(state["version"], VERSION):
        state = _STEPS[version](kind, state)
    return _ADDED.get(kind, {}) | state
