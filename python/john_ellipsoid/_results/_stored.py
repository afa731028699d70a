"""Results as versioned state, which pickles, and which is saved as JSON exactly to the bit."""

import json
import math
import os
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from .._core import InputError
from .._files import StrPath, write_atomically
from .._warnings import warn
from . import _migrations

FORMAT = "john-ellipsoid"

_KINDS: dict[str, type["Stored"]] = {}
_DTYPES = ("float64", "float32", "int64", "bool")
_OTHER_SUFFIXES = (".csv", ".tsv", ".xlsx", ".npy", ".npz", ".mat", ".obj", ".ply", ".stl")


class Stored:
    """A result that can be pickled and saved. Its `_FIELDS` are all that is stored."""

    _FIELDS: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not cls.__name__.startswith("_") and cls.__module__.startswith("john_ellipsoid."):
            cls.__module__ = "john_ellipsoid"
        _KINDS.setdefault(cls.__name__.lstrip("_"), cls)

    def save(self, path: StrPath) -> None:
        """Write this result as JSON, for `load`. The file is replaced whole or not at all."""
        if (suffix := Path(path).suffix.lower()) in _OTHER_SUFFIXES:
            warn(f"save writes JSON for load, and no {suffix} file, whatever the name")
        document = {"format": FORMAT, **_encode(self)}
        write_atomically(path, (json.dumps(document, allow_nan=False) + "\n").encode())

    @classmethod
    def _of(cls, **fields: Any) -> Self:
        result = cls.__new__(cls)
        result.__dict__ = fields
        return result

    def _validate(self) -> None:
        """Restore the fields' types after loading, and raise if they do not fit together."""

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": _migrations.VERSION,
            **{name.lstrip("_"): getattr(self, name) for name in self._FIELDS},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = _migrations.upgraded(type(self).__name__.lstrip("_"), state)
        self.__dict__.update({name: state[name.lstrip("_")] for name in self._FIELDS})
        self._validate()


def require(holds: object, what: str) -> None:
    if not holds:
        raise ValueError(what)


def _encode(value: Any) -> Any:
    if isinstance(value, Stored):
        state = value.__getstate__()
        fields = {name: _encode(state[name]) for name in state}
        return {"type": type(value).__name__.lstrip("_"), **fields}
    if isinstance(value, np.ndarray):
        entries = value.ravel().tolist()
        if value.dtype.kind == "f" and not np.isfinite(value).all():
            entries = [entry if math.isfinite(entry) else repr(entry) for entry in entries]
        return {"type": "array", "dtype": value.dtype.name, "shape": value.shape, "data": entries}
    if isinstance(value, float) and not math.isfinite(value):
        return {"type": "float", "value": repr(float(value))}
    if isinstance(value, dict):
        return {"type": "map", "items": _encode(list(value.items()))}
    if isinstance(value, list | tuple):
        return [_encode(item) for item in value]
    return value


def _decode(fields: dict[str, Any]) -> Any:
    kind = fields["type"]
    if kind == "array":
        require(fields["dtype"] in _DTYPES, "an array has an unknown dtype")
        return np.array(fields["data"], fields["dtype"]).reshape(fields["shape"])
    if kind == "float":
        return float(fields["value"])
    if kind == "map":
        return dict(fields["items"])
    result = _KINDS[kind]._of()
    result.__setstate__(fields)
    return result


def _decode_all(value: Any) -> Any:
    if isinstance(value, list):
        return [_decode_all(item) for item in value]
    if not isinstance(value, dict):
        return value
    return _decode({k: v if k == "data" else _decode_all(v) for k, v in value.items()})


def load(path: StrPath) -> Any:
    """Read a result that its `save` method wrote, in this release or an earlier one.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    The result, of the class that was saved, equal to it bit for bit.

    Raises
    ------
    InputError
        If the file is not such a result, is damaged, or comes from a later release.

    Examples
    --------
    >>> import john_ellipsoid as je
    >>> je.enclosing([[0, 0], [1, 0], [0, 1]]).save("ellipse.json")
    >>> je.load("ellipse.json").center.round(6).tolist()
    [0.333333, 0.333333]
    """
    name = os.fspath(path)
    with open(path, "rb") as file:
        try:
            document = json.load(file)
        except (ValueError, RecursionError) as cause:
            raise InputError(f"{name} is not valid JSON: {cause}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        is_report = isinstance(document, dict) and {"status", "runs"} & document.keys()
        hint = "; the command line's JSON is plain, and json.load reads it" if is_report else ""
        raise InputError(f"{name} is not a saved result of john-ellipsoid{hint}")
    if isinstance(document.get("version"), int):
        _migrations.require_known(document["version"])
    try:
        return _decode_all(document)
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError) as cause:
        raise InputError(f"{name} is damaged: {type(cause).__name__}: {cause}") from None
