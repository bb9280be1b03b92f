"""What `das run` and `das demo` share: the choice of display, and how they end."""

import argparse
import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from das.formats.output import has_room
from das.model.wording import UNITS


def add_display(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("display").add_argument
    add("--headless", action="store_true", help="print JSON lines in place of the HUD")
    add("--units", choices=tuple(UNITS), help="on the HUD; mph keeps km posts (default: kmh)")
    add("--night", action="store_true", help="start the HUD in its night colours")
    add("--bell", action="store_true", help="ring the terminal's bell for new advice")


def add_speed_only(parser: argparse.ArgumentParser) -> None:
    about = "advise a speed and when to coast, and no notch"
    parser.add_argument("--speed-only", action="store_true", help=about)


def is_headless(options: argparse.Namespace) -> bool:
    """As asked, or else for want of a terminal. The HUD draws on standard error."""
    if not options.headless and not sys.stderr.isatty():
        print("das: no terminal for the HUD, so advice comes as JSON lines", file=sys.stderr)
        return True
    return bool(options.headless)


@contextmanager
def unattended(headless: bool) -> Iterator[None]:
    """Notices go to standard error unless the HUD draws there, and SIGTERM is an orderly end."""
    handler = logging.StreamHandler() if headless else logging.NullHandler()
    handler.setFormatter(logging.Formatter("das: %(message)s"))
    handler.addFilter(lambda _: has_room(sys.stderr))  # a stalled reader must not stall the cab
    log = logging.getLogger("das")
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
        log.removeHandler(handler)
