"""The command john-ellipsoid."""

import errno
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .._core import InputError
from .._plot._charts import printable
from . import _output
from ._answer import RunsAnswer
from ._arguments import parse
from ._commands import run
from ._inputs import FOR_POLYTOPES
from ._targets import check_targets

SUCCESS, BAD_INPUT, NOT_CONVERGED, INTERRUPTED, BROKEN_PIPE = 0, 2, 3, 130, 141


def _complain(kind: str, message: object) -> None:
    print(f"john-ellipsoid: {kind}: {printable(str(message))}", file=sys.stderr)


def _show(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError as error:
        if error.errno == errno.EINVAL and os.name == "nt":  # A closed pipe shows so there.
            raise BrokenPipeError from error
        raise


@contextmanager
def _warnings_shown(before_errors: bool) -> Iterator[None]:
    """Each once, at the end."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        is_shown = before_errors
        try:
            yield
            is_shown = True
        finally:
            for message in dict.fromkeys(str(warning.message) for warning in caught if is_shown):
                _complain("warning", message)


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parse(argv)
    try:
        check_targets(arguments)
        # What a reader assumed of a model can explain why its polytope is empty or unbounded.
        with _warnings_shown(before_errors=arguments.command in FOR_POLYTOPES):
            answer = run(arguments)
            _output.write_files(answer, arguments)
        text = (_output.as_json if arguments.json else _output.summary)(answer, arguments)
        _show(text)
    except BrokenPipeError:
        # Or the exit would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        _complain("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        return BAD_INPUT
    except (InputError, ImportError, MemoryError) as error:
        _complain("error", str(error) or "there is not enough memory")
        return BAD_INPUT
    return SUCCESS if isinstance(answer, RunsAnswer) or answer.solution.converged else NOT_CONVERGED
