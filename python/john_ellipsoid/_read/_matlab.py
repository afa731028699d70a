"""The models of the COBRA Toolbox and of RAVEN, in .mat files.

Their constraints are [S E; C D] (v, e) against (b, d), with the senses `csense` and `dsense`, for
the fluxes v and extra variables e. cobra's own reader takes S v = 0 alone. Here each row of that
matrix becomes a metabolite, whose balance has the row's bounds, and each column a reaction.
"""

import io
from typing import Any

import numpy as np

from .._core import InputError
from .._extras import require
from .._types import Floats
from .._warnings import warn
from ._network import FluxModel, Reaction, build_model, is_interval, some
from ._request import Request, reading
from ._trial import crashes

_KIND = "a cobra model from MATLAB"
_NEEDED = ("S", "lb", "ub", "rxns", "mets")


def _words(value: Any) -> list[str]:
    """The text of a cell array, or the rows of a character array."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return ["".join(_words(cell)) for cell in value.flat]
    return [str(row).strip() for row in np.ravel(value)]


class _Struct:
    """The fields of a model, each checked against the size that it must have."""

    def __init__(self, record: Any) -> None:
        self.sparse = require("scipy.sparse", "polytope", _KIND)
        self.fields = {name: record[name] for name in record.dtype.names}

    def has(self, name: str) -> bool:
        return name in self.fields and 0 not in np.shape(self.fields[name])

    def get(self, name: str) -> Any:
        if name not in self.fields:
            raise InputError(f"the model needs the field {name!r}")
        return self.fields[name]

    def matrix(self, name: str, rows: int | None = None, columns: int | None = None) -> Any:
        value = self.get(name)
        if value.dtype.kind not in "biuf" or value.ndim != 2:
            raise InputError(f"the field {name!r} must hold real numbers")
        shape = (
            value.shape[0] if rows is None else rows,
            value.shape[1] if columns is None else columns,
        )
        if value.shape != shape:
            sizes = "{} by {}, but must be {} by {}".format(*value.shape, *shape)
            raise InputError(f"the field {name!r} is {sizes}")
        with reading(_KIND):
            if self.sparse.issparse(value):  # SciPy's conversions trust the stored indices.
                value.tocsc().check_format()
            return self.sparse.csr_array(value.astype(float))

    def sized(self, name: str, values: Any, count: int) -> Any:
        if len(values) != count:
            raise InputError(f"the field {name!r} has {len(values)} entries, but needs {count}")
        return values

    def vector(self, name: str, count: int) -> Any:
        return self.sized(name, self.matrix(name).toarray().ravel(), count)

    def names(self, name: str, count: int) -> Any:
        return self.sized(name, _words(self.get(name)), count)

    def senses(self, name: str) -> list[str]:
        letters = list("".join(_words(self.get(name))).upper())
        if unknown := sorted(set(letters) - set("ELG")):
            raise InputError(f"the field {name!r} has {some(unknown)}; the senses are E, L and G")
        return letters


def _load(content: bytes, request: Request) -> _Struct:
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("a .mat file of version 7.3 is not read; save it with the option -v7")
    loadmat = require("scipy.io", "polytope", _KIND).loadmat
    if crashes("import scipy.io; scipy.io.loadmat(io.BytesIO(content))", content):
        raise InputError("the .mat file is damaged: SciPy's reader crashes on it")
    with reading(_KIND):
        variables = loadmat(io.BytesIO(content))
    models = [
        (name if value.size == 1 else f"{name}({k})", record)
        for name, value in sorted(variables.items())
        if isinstance(value, np.ndarray) and "S" in (value.dtype.names or ())
        for k, record in enumerate(value.ravel("F"), 1)
    ]
    if not models:
        raise InputError(f"it has no cobra model, which is a struct with {', '.join(_NEEDED)}")
    whole = [each for each in models if set(_NEEDED) <= set(each[1].dtype.names)]
    if len(whole) > 1:
        warn(f"{request.name}: only the first model is read, of {some([n for n, _ in whole])}")
    return _Struct((whole or models)[0][1])


def _between(right: Floats, senses: list[str]) -> Floats:
    """The lower and upper bound of each row."""
    is_open = np.array(senses, dtype=str)[:, None] == np.array(["L", "G"])
    return np.where(is_open, [-np.inf, np.inf], right[:, None])


def _balance_bounds(struct: _Struct, count: int) -> Floats:
    """The Toolbox prefers dxdt to b. Fields that only say S v = 0 may have any length."""
    name = "dxdt" if struct.has("dxdt") else "b"
    right = np.zeros(count)
    if struct.has(name) and (given := struct.matrix(name)).count_nonzero():
        if given.shape == (count, 2):  # RAVEN's lower and upper bounds.
            return np.asarray(given.toarray())
        right = struct.vector(name, count)
    senses = struct.senses("csense") if struct.has("csense") else []
    is_plain = set(senses) <= {"E"}
    return _between(right, ["E"] * count if is_plain else struct.sized("csense", senses, count))


def _rows(struct: _Struct, request: Request) -> tuple[Any, list[str], Floats]:
    """The matrix [S; C], with the name and the bounds of each row."""
    matrix, names = struct.matrix("S"), _words(struct.get("mets"))
    balances, fluxes = matrix.shape
    if struct.has("A"):  # Older models have [S; C] as A, and longer fields b and csense.
        shape = struct.get("A").shape
        if shape[1:] != (fluxes,) or shape[0] < balances:
            warn(f"{request.name}: the field 'A' does not extend 'S' by rows, and is not read")
        elif shape[0] > balances and not struct.has("C"):
            matrix = struct.sparse.vstack([matrix, struct.matrix("A")[balances:]])
            names[balances:] = [f"A({k + 1},:)" for k in range(balances, shape[0])]
    struct.sized("mets", names, matrix.shape[0])
    bounds = _balance_bounds(struct, len(names))
    if not (struct.has("C") or struct.has("d")):
        return matrix, names, bounds
    coupling = struct.matrix("C", columns=fluxes)
    count = coupling.shape[0]
    senses = struct.sized("dsense", struct.senses("dsense"), count)
    return (
        struct.sparse.vstack([matrix, coupling]),
        names + [f"C({k + 1},:)" for k in range(count)],
        np.vstack([bounds, _between(struct.vector("d", count), senses)]),
    )


def _extra_columns(struct: _Struct, rows: int) -> Any:
    """The matrix [E; D], of which either part may be left out."""
    balances = struct.get("S").shape[0]
    count = struct.get("E" if struct.has("E") else "D").shape[-1]
    return struct.sparse.vstack(
        [
            struct.matrix(name, height, count)
            if struct.has(name)
            else struct.sparse.csr_array((height, count))
            for name, height in [("E", balances), ("D", rows - balances)]
        ]
    )


def _reactions(
    struct: _Struct, matrix: Any, rows: list[str], fields: tuple[str, str], ids: list[str]
) -> list[Reaction]:
    """One for each column of the matrix. `fields` names their lower and upper bounds."""
    lower, upper = (struct.vector(name, len(ids)).tolist() for name in fields)
    terms: list[dict[str, float]] = [{} for _ in ids]
    entries = matrix.tocoo()
    for i, j, value in zip(entries.row, entries.col, entries.data.tolist(), strict=True):
        terms[j][rows[i]] = value
    return list(map(Reaction, ids, lower, upper, terms))


def read_matlab(content: bytes, request: Request) -> FluxModel:
    require("cobra", "sbml", _KIND)
    struct = _load(content, request)
    matrix, rows, bounds = _rows(struct, request)
    ids = struct.names("rxns", matrix.shape[1])
    reactions = _reactions(struct, matrix, rows, ("lb", "ub"), ids)
    if struct.has("E") or struct.has("D"):
        extra = _extra_columns(struct, len(rows))
        ids = [f"evar{k + 1}" for k in range(extra.shape[1])]
        ids = struct.names("evars", len(ids)) if struct.has("evars") else ids
        reactions += _reactions(struct, extra, rows, ("evarlb", "evarub"), ids)
    found = build_model(rows, reactions, _KIND, request)
    for name, (lower, upper) in zip(rows, bounds.tolist(), strict=True):
        if not is_interval(lower, upper):
            raise InputError(f"b or d puts the row {name!r} between {lower:g} and {upper:g}")
        if lower or upper:
            balance = found.model.constraints[name]
            balance.lb = None  # The bounds must not cross while they are set.
            balance.ub = None if upper == np.inf else upper
            balance.lb = None if lower == -np.inf else lower
    return found
