"""The files that a command is to write, checked before the solve rather than after it."""

import os
from argparse import Namespace
from pathlib import Path

from .._core import InputError
from .._extras import require

_SUFFIXES = {"output": (".json", ".csv", ".tsv", ".xlsx"), "plot": (".png", ".svg", ".pdf")}
_SOURCES = ("file", "existing", "bounds", "prior", "target")


def _is_held(path: str) -> bool:
    """Windows cannot replace a file that is read-only, or that a spreadsheet has open."""
    if os.name != "nt" or not os.path.isfile(path):
        return False
    try:
        open(path, "r+b").close()
    except PermissionError:
        return True
    return False


def is_same_file(first: str | None, second: str) -> bool:
    return bool(
        first and os.path.exists(first) and os.path.exists(second) and Path(first).samefile(second)
    )


def check_targets(arguments: Namespace) -> None:
    allowed = _SUFFIXES | ({"output": (".json", ".npz")} if arguments.command == "round" else {})
    for option, suffixes in allowed.items():
        if (target := getattr(arguments, option)) is None:
            continue
        if Path(target).suffix.lower() not in suffixes:
            raise InputError(f"--{option} must end in one of {', '.join(suffixes)}")
        if not Path(target).parent.is_dir():
            raise InputError(f"there is no folder {Path(target).parent} for --{option}")
        for source in (getattr(arguments, key, None) for key in _SOURCES):
            if is_same_file(source, target):
                raise InputError(f"--{option} would overwrite the input {source}")
        if _is_held(target):
            raise InputError(f"{target} is open in another program, or is read-only")
    if arguments.plot:
        require("matplotlib.figure", "plot", "--plot")
