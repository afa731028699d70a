"""A rounded polytope as a summary, and as files that a sampler in any language can read."""

import io
from typing import Any

import numpy as np

from .. import RoundedPolytope, _core
from .._input._options import make_options
from .._listing import brief


def _called(places: Any, names: list[str] | None) -> list[Any]:
    """By name, or else by number from 1."""
    return [names[place] if names else int(place) + 1 for place in places]


def facts_of(rounded: RoundedPolytope) -> list[tuple[str, str]]:
    fixed = _called(rounded.fixed, rounded.variable_names)
    excess = (rounded.ellipsoid.volume_factor or 1) - 1
    return [
        ("variables", str(len(rounded.shift))),
        ("fixed", f"{len(fixed)}: {brief(fixed, str, 8)}" if fixed else "0"),
        ("tight rows", str(len(rounded.tight))),
        ("rounded", f"{len(rounded.b)} sides in {rounded.rank} dimensions"),
        ("volume", f"optimal to a relative {excess:.1g}"),
    ]


def _arrays(rounded: RoundedPolytope) -> dict[str, Any]:
    arrays = {
        name: getattr(rounded, name)
        for name in ("A", "b", "shift", "transform", "tight", "fixed", "sources")
    }
    names = {"row_names": rounded.row_names, "variable_names": rounded.variable_names}
    return arrays | {
        key: np.array(value, dtype=str) for key, value in names.items() if value is not None
    }


def report_of(rounded: RoundedPolytope) -> dict[str, Any]:
    # Some 50 bytes an entry, as Python's numbers and as text.
    entries = rounded.A.size + rounded.rank * len(rounded.shift)
    _core.require_memory(50.0 * entries, "the JSON", make_options())
    return {name: array.tolist() for name, array in _arrays(rounded).items()}


def as_archive(rounded: RoundedPolytope) -> bytes:
    content = io.BytesIO()
    np.savez(content, **_arrays(rounded))
    return content.getvalue()
