"""Writing a file whole or not at all."""

import os
import shutil
import uuid
from pathlib import Path
from typing import TypeAlias

StrPath: TypeAlias = str | os.PathLike[str]


def write_atomically(path: StrPath, content: bytes) -> None:
    """Replace the file that `path` leads to, keeping its permissions. Devices are written to."""
    if os.path.exists(path) and not os.path.isfile(path):
        Path(path).write_bytes(content)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        # On Windows the mode only says read-only, and such a draft could not be removed.
        if target.exists() and os.name != "nt":
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
