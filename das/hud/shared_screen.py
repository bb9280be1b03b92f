"""Where a shift, on a thread of its own, meets the screen: it shows things and takes keys."""

import queue
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from das.advice.consist import Stock
from das.advice.feed import Feed
from das.hud.pages import Page
from das.model.wording import Units

KEY_WAIT_S = 0.1
END_OF_TRIP = "end of trip"  # comes like a key, once the driver has confirmed it

Typist = Callable[[str], str]  # from the text on the screen to a key, or to none


class ScreenClosedError(Exception):
    """The program was told to stop, or has lost its terminal."""


class Driving(NamedTuple):
    feed: Feed
    stock: Stock | None = None


class SharedScreen:
    """Each attribute is written by one side alone, in one assignment."""

    def __init__(self, units: Units, typist: Typist | None = None) -> None:
        self.typist = typist  # works the keys of a demo, until a real key is pressed
        self.showing: Page | Driving | None = Page("STARTING")  # None once the shift is over
        self.units = units  # as the driver last chose them
        self.closed = False
        self.keys: queue.SimpleQueue[str] = queue.SimpleQueue()

    def key(self) -> str:
        """The next that was pressed, or nothing after a moment."""
        with suppress(queue.Empty):
            return self.keys.get(timeout=KEY_WAIT_S)
        if self.closed:
            raise ScreenClosedError
        return ""

    def forget_keys(self) -> None:
        while not self.keys.empty():
            self.keys.get()
