"""Reading a command's files, with what its options say of them."""

import re
import sys
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .._core import InputError
from .._designs._terms import categorical_names, mentioned_names
from .._input._table import Kind
from .._read import FluxModel, MarketMatrix, Polytope, Request, Vertices, read

FOR_POLYTOPES = ("inscribed", "round")


def shows_progress(arguments: Namespace) -> bool:
    return sys.stderr.isatty() if arguments.progress is None else bool(arguments.progress)


def _request(name: str, arguments: Namespace, kinds: Mapping[str, Kind | None]) -> Request:
    model = getattr(arguments, "model", None)
    numeric = [getattr(arguments, key, None) for key in ("lower", "upper", "variance_weights")]
    numeric += ["lower", "upper"] * (arguments.command in FOR_POLYTOPES)
    numeric += [] if model else (arguments.columns or "").split(",")
    known: dict[str, Kind | None] = dict.fromkeys(mentioned_names(model or ""))
    known |= {key: None for key in [getattr(arguments, "groups", None)] if key}
    known |= {key.strip(): Kind.NUMERIC for key in numeric if key} | dict(kinds)
    given = ("encoding", "delimiter", "decimal", "header", "sheet")
    return Request(
        "standard input" if name == "-" else name,
        **{option: getattr(arguments, option) for option in given},
        keep_na=getattr(arguments, "keep_na", False),
        progress=shows_progress(arguments),
        kinds={key.lower(): kind for key, kind in known.items()},
        wrapped=frozenset(map(str.lower, categorical_names(model or ""))),
    )


def _is_run_sheet(name: str) -> bool:
    """One that this command wrote, which has points and UTF-8 whatever the candidates have."""
    if not Path(name).is_file():
        return False
    with open(name, "rb") as file:
        return bool(re.match(rb"(\xef\xbb\xbf)?(design_)*run[,\t].*[^\r]\n", file.readline(10**6)))


def read_input(
    name: str,
    arguments: Namespace,
    kinds: Mapping[str, Kind] | None = None,
    needs_sheet: bool = True,
) -> Any:
    """A table, or for the commands that take one perhaps a polytope."""
    request = replace(_request(name, arguments, kinds or {}), needs_sheet=needs_sheet)
    if kinds and _is_run_sheet(name):
        request = replace(request, encoding=None, delimiter=None, decimal=".", header=True)
    try:
        content = read(name, request)
    except InputError as error:
        raise type(error)(f"{request.name}: {error}") from None
    takes_vertices = arguments.command == "enclosing" or getattr(arguments, "vertices", False)
    if isinstance(content, Polytope | MarketMatrix | FluxModel) and (
        arguments.command not in FOR_POLYTOPES or takes_vertices
    ):
        raise InputError(
            f"{request.name} lists inequalities, which only the command inscribed takes, "
            "without --vertices, and the command round"
        )
    if isinstance(content, Vertices) and not takes_vertices:
        raise InputError(
            f"{request.name} lists vertices, which only the command enclosing takes, "
            "and inscribed with --vertices"
        )
    return content.table if isinstance(content, Vertices) else content
