"""A trial of a compiled parser in a process of its own, for those that damage can crash."""

import subprocess
import sys

# An exception is no crash: the real reading raises it again, and reports it.
_SCRIPT = """
import io, sys
try:
    content = sys.stdin.buffer.read()
    {}
except Exception:
    pass
"""


def crashes(statement: str, content: bytes) -> bool:
    """Whether the statement, which may use `content` and the module io, ends an interpreter."""
    command = [sys.executable, "-P", "-c", _SCRIPT.format(statement)]
    try:
        return subprocess.run(command, input=content, capture_output=True).returncode != 0
    except OSError:  # There is no interpreter to start, so the file goes untried.
        return False
