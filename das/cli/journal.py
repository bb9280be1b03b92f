"""Under systemd, the screen and the journal both want standard error. Each gets its share."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from das.errors import DasError


@contextmanager
def screen_beside_journal() -> Iterator[None]:
    """Lend standard error to the terminal, where the HUD draws, and log to the journal.

    It does nothing unless standard error is the journal and standard output is a terminal.
    """
    if not (_is_journal() and os.isatty(1)):
        yield
        return
    from das.cab.fleet.state import START_FAULT
    from das.formats.output import has_room

    log = logging.getLogger("das")
    with os.fdopen(os.dup(2), "w", errors="replace") as journal:
        handler = logging.StreamHandler(journal)
        handler.addFilter(lambda _: has_room(journal))
        log.addHandler(handler)
        os.dup2(1, 2)
        try:
            yield
        except DasError as error:
            with suppress(OSError):
                print(f"das: {error}", file=sys.stderr, flush=True)
            with suppress(OSError, KeyError):
                Path(os.environ["STATE_DIRECTORY"], START_FAULT).write_text(str(error), "utf-8")
            raise
        finally:
            os.dup2(journal.fileno(), 2)
            log.removeHandler(handler)


def _is_journal() -> bool:
    """By the device and inode that systemd names (systemd.exec(5))."""
    named = os.environ.get("JOURNAL_STREAM")
    return named is not None and named == f"{os.fstat(2).st_dev}:{os.fstat(2).st_ino}"
