"""cobra's models in JSON and in YAML, which have the same keys."""

import json
import re
from collections.abc import Mapping
from typing import Any

from .._core import InputError
from .._extras import require
from ._network import FluxModel, Reaction, build_model
from ._request import Request, reading

# A comment to the end of its line, or in the brackets of C. A file's head may cut it short.
ANY_COMMENT = r"(?:#|//|%)[^\r\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
_STRING_OR_COMMENT = re.compile(rf'("(?:[^"\\]++|\\.)*+"?)|{ANY_COMMENT}')


def _listed(document: Mapping[str, Any], kind: str) -> list[Any]:
    """The reactions or the metabolites."""
    if not isinstance(entries := document.get(f"{kind}s"), list):
        raise InputError(f"a cobra model needs a list of {kind}s")
    for number, entry in enumerate(entries, 1):
        if not (isinstance(entry, Mapping) and isinstance(entry.get("id"), str)):
            raise InputError(f"{kind} {number} needs an id, as text")
    return entries


def _reaction(entry: Mapping[str, Any]) -> Reaction:
    def number(value: Any, what: str) -> float:
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"reaction {entry['id']!r} needs a number for {what}, not {value!r:.60}"
            ) from None

    keys, terms = ("lower_bound", "upper_bound"), entry.get("metabolites", {})
    if isinstance(pair := entry.get("bounds"), list):
        entry = {**entry, **dict(zip(keys, pair, strict=False))}
    if not isinstance(terms, Mapping):
        raise InputError(f"reaction {entry['id']!r} must map its metabolites to numbers")
    lower, upper = (number(entry[key], key) if key in entry else None for key in keys)
    coefficients = {str(name): number(value, repr(name)) for name, value in terms.items()}
    return Reaction(str(entry["id"]), lower, upper, coefficients)


def _model(document: Any, language: str, request: Request) -> FluxModel:
    if not (isinstance(document, Mapping) and "reactions" in document):
        raise InputError(f"{language} is read only as a cobra model, and this has no reactions")
    metabolites = [str(entry["id"]) for entry in _listed(document, "metabolite")]
    reactions = list(map(_reaction, _listed(document, "reaction")))
    return build_model(metabolites, reactions, f"a model in {language}", request)


def read_json(text: str, request: Request) -> FluxModel:
    with reading("a cobra model in JSON"):
        try:
            document = json.loads(text)
        except json.JSONDecodeError:  # Comments go, and their lines stay for any message.
            bare = _STRING_OR_COMMENT.sub(lambda m: m[1] or "\n" * m[0].count("\n"), text)
            document = json.loads(bare)
    return _model(document, "JSON", request)


def read_yaml(text: str, request: Request) -> FluxModel:
    parser = require("cobra.io.yaml", "sbml", "a model in YAML").CobraYAML(typ="rt")
    with reading("a cobra model in YAML"):
        document = parser.load(text)
    return _model(document, "YAML", request)
