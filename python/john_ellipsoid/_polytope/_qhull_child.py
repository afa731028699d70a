"""One call of Qhull, and the script that makes it in a child process.

The script prints `READY`, reads a pickled request, and writes the pickled reply. It imports nothing
of this package, and ends as soon as its standard input closes, as it does when the parent dies.
"""

import importlib
import os
import pickle
import signal
import sys
import threading
from typing import Any

READY = b"Qhull is ready\n"


def call_qhull(points: Any, options: str | None) -> tuple[Any, Any] | str:
    """The facets' unit normals and their vertices, or else the first line of Qhull's error."""
    spatial = importlib.import_module("scipy.spatial")
    try:
        hull = spatial.ConvexHull(points, qhull_options=options)
    except spatial.QhullError as error:
        return str(error).strip().partition("\n")[0]
    return hull.equations[:, :-1], hull.simplices


def _exit_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def _serve() -> None:
    # A terminal sends Ctrl-C to both processes, and the parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # On Windows, importing NumPy hangs while another thread reads standard input.
    importlib.import_module("scipy.spatial")
    replies = sys.stdout.buffer
    sys.stdout.flush()
    replies.write(READY)
    replies.flush()
    request = pickle.load(sys.stdin.buffer)
    # SciPy releases the GIL while Qhull runs.
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    pickle.dump(call_qhull(*request), replies, pickle.HIGHEST_PROTOCOL)
    replies.flush()


if __name__ == "__main__":
    _serve()
