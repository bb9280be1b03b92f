"""How a command ends: each failure that a user can act on becomes one message and a status."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress

from das.errors import DasError

EXIT_INTERRUPTED = 130


def exit_status(program: str, job: Callable[[], int]) -> int:
    if sys.stdout is None:
        return _failed(program, "standard output is closed")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may hold what the terminal cannot show
        sys.stdout.reconfigure(errors="replace")
    try:
        status = job()
        sys.stdout.flush()
    except DasError as error:
        return _failed(program, str(error), error.exit_status)
    except MemoryError:
        return _failed(program, "out of memory: the input is too big for this computer")
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except BrokenPipeError:  # the reader has what it wanted
        _settle_output()
        return 0
    except OSError as error:  # named files report their own, so this is mostly a full disk
        _settle_output()
        place = f"{error.filename}: " if error.filename else ""
        return _failed(program, f"{place}{error.strerror or error}")
    return status


def _failed(program: str, message: str, status: int = DasError.exit_status) -> int:
    with suppress(OSError):
        print(f"{program}: {message}", file=sys.stderr)
    return status


def _settle_output() -> None:
    """Drop what cannot be written, or Python would complain again when it flushes at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
